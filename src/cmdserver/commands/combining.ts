import { chipTypes } from '../../camera/chips.js';
import { pixelsIn } from '../../camera/geometry.js';
import { framePixels } from '../../camera/readout-plan.js';
import { reduceRegions } from '../../images/full-frame.js';
import { imagesOf, rawFramesOf } from '../../images/in-force.js';
import { native } from '../../native/addon.js';
import { newView, packedView } from '../../native/view.js';
import { detectorOfCamera, loadCalibration } from '../../reduce/calibration.js';
import { loadMask } from '../../reduce/light-mask.js';
import { geometryOf, loadLinearity } from '../../reduce/linearity.js';
import type { Stack } from '../../reduce/series.js';
import type { Reduction } from '../../reduce/settings.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { GeirsError } from '../../support/errors.js';
import { keysOf } from '../../support/lists.js';
import { sum } from '../../support/numbers.js';
import type { Actions, Context } from '../context.js';
import { named } from '../results.js';
import { findInputFile } from './input-files.js';
import { changeSetting } from './settings.js';

export function setReduction(context: Context, change: Partial<Reduction>): void {
  for (const name of keysOf(change))
    changeSetting(context, { key: 'use', name, value: change[name] ?? null });
}

async function useCalibration(path: string, context: Context): Promise<void> {
  const { camera, configuration } = context.store;
  const { header, maps } = await loadCalibration(path, detectorOfCamera(camera));
  if (configuration.controller.isConnected && header.value('SIMULATE') === true)
    context.warn.input('this calibration is of a simulated detector');
  const missing = [!maps.well && 'wells', !maps.linearity && 'linearity'].filter(Boolean);
  if (missing.length > 0) context.warn.input(`this calibration has no ${missing.join(' and no ')}`);
  setReduction(context, { calibrationFile: path });
}

async function medianOf(snapshot: Snapshot, stack: Stack): Promise<number> {
  const all = newView(Int32Array, { width: framePixels(snapshot.exposure.plan), height: 1 });
  const views = snapshot.regions.map((region, index, regions) => ({
    ...packedView(all.data, region),
    offset: sum(regions.slice(0, index).map(pixelsIn)),
  }));
  const stepAdu = await reduceRegions(snapshot, stack, views);
  const [median] = await native.quantiles(all, [0.5]);
  if (median === undefined) throw new GeirsError('nodata', 'every pixel of the image is saturated');
  return Number((median * stepAdu).toFixed(3));
}

export const combiningActions = {
  use: {
    async run(change, context) {
      const { store, warn } = context;
      const { camera } = store;
      if (change.linearityFile !== undefined) {
        const linearityFile = await findInputFile(store, change.linearityFile);
        await loadLinearity(linearityFile, geometryOf(camera));
        setReduction(context, { linearityFile });
      } else if (change.calibrationFile !== undefined) {
        await useCalibration(await findInputFile(store, change.calibrationFile), context);
      } else if (typeof change.destripe === 'string') {
        const destripe = await findInputFile(store, change.destripe);
        await loadMask(destripe, geometryOf(camera));
        setReduction(context, { destripe });
      } else {
        setReduction(context, change);
      }
      const { linearityFile, calibrationFile } = store.parameters.reduction;
      if ((change.linearityFile ?? change.calibrationFile) && linearityFile && calibrationFile)
        warn.pixels(
          "the linearity file takes the place of the calibration's own; 'use linearity off' ends that",
        );
      if (change.referencePixels && chipTypes[camera.chipType].referenceBorder === 0) {
        warn.pixels(`refpix is not applied, since ${camera.title} has no reference pixels`);
      }
    },
    show({ store }) {
      const { reduction } = store.parameters;
      const { skip, fit, jumpSigma, referencePixels, linearityFile, calibrationFile, destripe } =
        reduction;
      return named(
        'use',
        reduction,
        `srr skip ${skip}, srr fit ${fit}, srr jumps ${jumpSigma > 0 ? `on ${jumpSigma}` : 'off'}, ` +
          `refpix ${referencePixels ? 'on' : 'off'}, linearity ${linearityFile ?? 'off'}` +
          (calibrationFile === undefined ? '' : `, calibration ${calibrationFile}`) +
          (destripe === undefined ? '' : `, destripe on${destripe === true ? '' : ` ${destripe}`}`),
      );
    },
  },

  satcheck: {
    run({ on, limit }, { store }) {
      const saturationCheck = on ? (limit ?? store.parameters.reduction.saturationAdu) : undefined;
      store.update({ saturationCheck });
    },
    show({ store }) {
      const limit = store.parameters.saturationCheck;
      return named('satcheck', limit ?? null, limit === undefined ? 'off' : `on ${limit}`);
    },
  },

  median: {
    async run({ raw, bare }, { store }) {
      const { parameters } = store;
      for (const snapshot of store.exposures()) {
        const images = imagesOf(snapshot, parameters);
        if (images.count === 0) continue;
        const image = images.at(images.count - 1);
        const { first, count } = image.frames;
        const frames = rawFramesOf(snapshot, parameters);
        const stacks = raw ? [frames.at(first), frames.at(first + count - 1)] : [image];
        const medians = await Promise.all(stacks.map((stack) => medianOf(snapshot, stack)));
        if (snapshot.intact)
          return { data: medians, text: bare ? medians.join(',') : `median: ${medians.join(' ')}` };
      }
      throw new GeirsError('nodata', "there is no image yet; send 'read' and 'sync' first");
    },
  },
} satisfies Partial<Actions>;
