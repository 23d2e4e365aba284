import { detectorOf } from '../../camera/detector.js';
import { encloses, rectOf, type Rect, type Size } from '../../camera/geometry.js';
import { pixelScaleArcsec } from '../../camera/instruments.js';
import { cosmicsPerSecond, type Troubles } from '../../camera/simulation.js';
import { readStarList } from '../../config/star-list.js';
import { USUAL_CONTROLLER, type ControllerName } from '../../controllers/table.js';
import { isComputed, type PixelSource } from '../../exposures/exposure.js';
import { placeOf, withFits, type InputHdu } from '../../fits/input.js';
import type { ReplayFile } from '../../native/addon.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { sum } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import type { Actions } from '../context.js';
import { named } from '../results.js';
import { findInputFile } from './input-files.js';

function placeOnDetector(path: string, hdu: InputHdu, detector: Size): Rect {
  const isWhole = hdu.width === detector.width && hdu.height === detector.height;
  const place = isWhole ? rectOf(hdu) : placeOf(hdu);
  if (encloses(rectOf(detector), place)) return place;
  throw new GeirsError(
    'range',
    `${path} has ${hdu.width} x ${hdu.height} pixels from (${place.x + 1}, ${place.y + 1}), ` +
      `which do not fit on the detector's ${detector.width} x ${detector.height}`,
  );
}

function describeReplayFile(path: string, detector: Size): Promise<ReplayFile> {
  return withFits(path, ({ images }) => {
    const { planes } = itemAt(images, 0);
    if (images.some((hdu) => hdu.planes !== planes)) {
      throw new GeirsError('range', `the extensions of ${path} differ in their number of frames`);
    }
    const pieces = images.map((hdu) => ({
      hdu: hdu.index,
      place: placeOnDetector(path, hdu, detector),
    }));
    return { path, planes, pieces };
  });
}

/** The original's scripts say `plx` for the real detector, so that word serves every controller. */
function deviceSource({ configuration: { controller } }: Store, name: ControllerName): PixelSource {
  if (name !== controller.name && name !== USUAL_CONTROLLER)
    throw new GeirsError('unsupported', `CAMPORT names no ${name}; set it, and start again`);
  return { kind: controller.isConnected ? controller.name : 'sim' };
}

/** Those that are on, as they would be typed. */
function troubleWords({ clouds, telegraph, snowballs, spill }: Troubles): string[] {
  const words = [
    clouds && `clouds ${clouds.share} ${clouds.fromSeconds} ${clouds.untilSeconds}`,
    telegraph && `telegraph ${telegraph.share} ${telegraph.stepElectrons} ${telegraph.staySeconds}`,
    snowballs !== undefined && `snowballs ${snowballs}`,
    spill && 'spill on',
  ];
  return words.filter((word) => typeof word === 'string');
}

export const sourcesActions = {
  rotype: {
    async run(choice, { store }) {
      if (choice.kind === 'replay') {
        const detector = detectorOf(store.camera);
        const files: ReplayFile[] = [];
        for (const name of choice.names) {
          files.push(await describeReplayFile(await findInputFile(store, name), detector));
        }
        store.update({ source: { kind: 'replay', files } });
      } else if (choice.kind === 'dgen') {
        store.update({ source: choice });
      } else {
        const { kind } = choice;
        store.update({ source: kind === 'sim' ? { kind } : deviceSource(store, kind) });
      }
    },
    show({ store }) {
      const { source } = store.parameters;
      if (!isComputed(source) || source.kind === 'sim') return named('rotype', source, source.kind);
      if (source.kind === 'dgen') return named('rotype', source, `dgen ${source.speed}`);
      const files = source.files.map(({ path }) => path);
      const frames = sum(source.files.map(({ planes }) => planes));
      const words = `replay (${counted(frames, 'frame')} in ${counted(files.length, 'file')})`;
      return named('rotype', { kind: source.kind, files, frames }, words);
    },
  },

  sim: {
    async run(change, { store, warn }) {
      const starFile = change.starFile && (await findInputFile(store, change.starFile));
      const list = starFile === undefined ? undefined : await readStarList(starFile);
      if (list && Object.values(list).flat().length === 0) warn.input('that list has no stars');
      if (list && 'onSky' in list && pixelScaleArcsec(store.camera) === 0)
        throw new GeirsError(
          'unsupported',
          `${store.camera.title} has no pixel scale; set arcsecPerPixel, or make the list without -G`,
        );
      store.updateGroup('sim', { ...change, ...(starFile && { starFile }) });
      if (!isComputed(store.parameters.source))
        warn.ignored(
          `the pixels come from the ${store.controller.title}, so this acts only after 'rotype sim'; an emulator's light is set by its own options`,
        );
    },
    show({ store }) {
      const settings = store.parameters.sim;
      const { scene, electronsPerSecond, seed, speed, ideal, flaws, starFile } = settings;
      const light = `scene ${scene} flux ${electronsPerSecond} cosmics ${cosmicsPerSecond(store.camera, settings)}`;
      const words = `${light} seed ${seed} speed ${speed} ideal ${ideal ? 'on' : 'off'}${flaws ? ' flaws on' : ''}${starFile ? ` stars ${starFile}` : ''}`;
      return named('sim', settings, [words, ...troubleWords(settings)].join(' '));
    },
  },
} satisfies Partial<Actions>;
