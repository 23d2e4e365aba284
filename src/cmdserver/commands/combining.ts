import { pixelsIn } from '../../camera/geometry.js';
import { framePixels } from '../../camera/readout-plan.js';
import { native } from '../../native/addon.js';
import { packedView } from '../../native/view.js';
import { reduceInto } from '../../reduce/planes.js';
import {
  combinationFor,
  imageCount,
  rawCombination,
  stackOf,
  type Stack,
} from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Reduction } from '../../store/parameters.js';
import { GeirsError } from '../../support/errors.js';
import { defineCommand } from '../language/command.js';

export const use = defineCommand({
  name: 'use',
  syntax: ['use srr skip N'],
  help:
    'How the next save combines frames. skip leaves the first N frames out of the fit (1 at ' +
    'first), unless fewer than two would remain.',
  parse(args): Partial<Reduction> {
    args.keyword('the subject', ['srr', 'srre']);
    if (args.asks()) return {};
    args.keyword('the setting', ['skip']);
    return args.asks() ? {} : { skip: args.integer('the number of frames', 0) };
  },
  run(change, { store }) {
    store.updateGroup('reduction', change);
  },
  show: ({ store }) => `use: srr skip ${store.parameters.reduction.skip}`,
});

export const satcheck = defineCommand({
  name: 'satcheck',
  syntax: ['satcheck [on [limit]|off]'],
  help:
    "After each read, warns in the log and at the next sync if pixels of a cycle's last frame " +
    'are above the limit (default: ADC_SATUR).',
  parse(args) {
    const on = args.onOrOff('the check');
    return { on, limit: on && !args.isEmpty() ? args.integer('the limit', 0, 65535) : undefined };
  },
  run({ on, limit }, { store }) {
    const saturationCheck = on ? (limit ?? store.parameters.reduction.saturationAdu) : undefined;
    store.update({ saturationCheck });
  },
  show({ store }) {
    const limit = store.parameters.saturationCheck;
    return `satcheck: ${limit === undefined ? 'off' : `on ${limit}`}`;
  },
});

/** Over all windows, which must therefore share one step. */
async function medianOf(snapshot: Snapshot, stack: Stack): Promise<number> {
  const { plan } = snapshot.exposure;
  const pixels = new Int32Array(framePixels(plan));
  for (let stepAdu: number | undefined; ;) {
    const steps: number[] = [];
    let offset = 0;
    for (const region of plan.regions) {
      stepAdu = await reduceInto(
        snapshot,
        stack,
        region,
        { ...packedView(pixels, region), offset },
        stepAdu,
      );
      steps.push(stepAdu);
      offset += pixelsIn(region);
    }
    if (steps[0] !== stepAdu) continue;
    const [median] = await native.quantiles(
      packedView(pixels, { width: offset, height: 1 }),
      [0.5],
    );
    if (median === undefined)
      throw new GeirsError('nodata', 'every pixel of the image is saturated');
    return Number((median * (stepAdu ?? 1)).toFixed(3));
  }
}

export const median = defineCommand({
  name: 'median',
  syntax: ['median [-raw] [-stdout]'],
  help:
    'The median of the last image in ADU; with -raw, of its first and its last frame. -stdout ' +
    'gives one bare word: m, or m1,m2.',
  parse: (args) => ({ raw: args.option('-raw'), bare: args.option('-stdout') }),
  async run({ raw, bare }, { store }) {
    const { parameters } = store;
    for (const snapshot of store.exposures()) {
      const { exposure, frameCount, ended } = snapshot;
      const combination = combinationFor(exposure, parameters);
      const images = imageCount(combination, frameCount, ended);
      if (images === 0) continue;
      const image = stackOf(combination, { first: images - 1, count: 1 }, frameCount);
      const { first, count } = image.frames;
      const frame = (index: number): Stack =>
        stackOf(rawCombination(parameters.reduction), { first: index, count: 1 }, frameCount);
      const stacks = raw ? [frame(first), frame(first + count - 1)] : [image];
      const medians = await Promise.all(stacks.map((stack) => medianOf(snapshot, stack)));
      if (snapshot.intact) return bare ? medians.join(',') : `median: ${medians.join(' ')}`;
    }
    throw new GeirsError('nodata', "there is no image yet; send 'read' and 'sync' first");
  },
});
