import { detectorOf } from '../../camera/detector.js';
import { encloses, rectOf, type Rect, type Size } from '../../camera/geometry.js';
import { pixelScaleArcsec } from '../../camera/instruments.js';
import { cosmicsPerSecond, sceneNames, type SimSettings } from '../../camera/simulation.js';
import { readStarList } from '../../config/star-list.js';
import { parseSpeed } from '../../config/values.js';
import { controllerNames, USUAL_CONTROLLER, type ControllerName } from '../../controllers/table.js';
import { isComputed, type PixelSource } from '../../exposures/exposure.js';
import { placeOf, withFits, type InputHdu } from '../../fits/input.js';
import type { Arguments } from '../../language/arguments.js';
import type { ReplayFile } from '../../native/addon.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { sum } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import { defineCommand } from '../language/command.js';
import { findInputFile } from './input-files.js';

/** The list travels with every exposure's description. */
const MOST_REPLAY_FILES = 1000;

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

export const rotype = defineCommand({
  name: 'rotype',
  syntax: [`rotype [${controllerNames.join('|')}|sim|dgen [speed]]`, 'rotype replay file...'],
  help:
    'Where pixels come from: the controller that CAMPORT names (plx stands for any, and for the ' +
    'simulator if there is none), the simulator, the ' +
    'stripes of the data generator at a multiple of the real speed, or raw frames from FITS files, ' +
    'which start anew at every read and wrap around.',
  parse(args) {
    const kind = args.keyword('the source', [...controllerNames, 'sim', 'dgen', 'replay']);
    if (kind === 'dgen') {
      return {
        kind,
        speed: args.isEmpty() ? 1 : args.number('the speed', { min: 0.001, max: 1e6 }),
      };
    }
    if (kind !== 'replay') return { kind };
    const names = [args.word('the file to replay')];
    while (!args.isEmpty()) names.push(args.word('a file'));
    if (names.length <= MOST_REPLAY_FILES) return { kind, names };
    throw new GeirsError('limit', `at most ${MOST_REPLAY_FILES} files can be replayed; use a cube`);
  },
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
    if (!isComputed(source)) return `rotype: ${source.kind}`;
    if (source.kind === 'dgen') return `rotype: dgen ${source.speed}`;
    if (source.kind === 'sim') return 'rotype: sim';
    const frames = counted(sum(source.files.map(({ planes }) => planes)), 'frame');
    return `rotype: replay (${frames} in ${counted(source.files.length, 'file')})`;
  },
});

const simSettings = {
  scene: (args) => ({ scene: args.keyword('the scene', sceneNames) }),
  stars(args) {
    const name = args.word('the list of stars');
    return /^off$/i.test(name) ? { starFile: undefined } : { starFile: name, scene: 'stars' };
  },
  flux: (args) => ({ electronsPerSecond: args.number('the flux', { min: 0, max: 1e9 }) }),
  cosmics: (args) => ({ cosmics: args.number('the rate of hits', { min: 0, max: 1e7 }) }),
  ideal: (args) => (args.onOrOff('ideal') ? { ideal: true, flaws: false } : { ideal: false }),
  flaws: (args) => (args.onOrOff('flaws') ? { flaws: true, ideal: false } : { flaws: false }),
  seed: (args) => ({ seed: args.integer('the seed', 0, 2 ** 32 - 1), exposure: 0 }),
  speed: (args) => ({ speed: parseSpeed(args.word('the speed'), 'the speed') }),
} satisfies Record<string, (args: Arguments) => Partial<SimSettings>>;

export const sim = defineCommand({
  name: 'sim',
  syntax: [
    `sim [scene ${sceneNames.join('|')}] [flux e/s] [cosmics hits/s] [seed n]`,
    'sim [speed factor|max] [ideal on|off] [flaws on|off] [stars file|off]',
  ],
  help:
    'The simulator. flux is the level per pixel of the sky or flat. Setting the seed restarts the ' +
    'series of exposures. speed also paces replay and the data generator; header times stay ' +
    "those of the detector's clock. ideal leaves only bias, photon noise, white read noise and " +
    'the cosmic rays that were asked for. flaws adds wells, a flat field, coupling and bad pixels. ' +
    'stars takes real ones from a list of TwoMassCnvrt.',
  parse(args) {
    const names = Object.keys(simSettings) as (keyof typeof simSettings)[];
    let change: Partial<SimSettings> = {};
    do change = { ...change, ...simSettings[args.keyword('the setting', names)](args) };
    while (!args.isEmpty());
    return change;
  },
  async run(change, { store, attention }) {
    const starFile = change.starFile && (await findInputFile(store, change.starFile));
    const list = starFile === undefined ? undefined : await readStarList(starFile);
    if (list && Object.values(list).flat().length === 0) attention('that list has no stars');
    if (list && 'onSky' in list && pixelScaleArcsec(store.camera) === 0)
      throw new GeirsError(
        'unsupported',
        `${store.camera.title} has no pixel scale; set arcsecPerPixel, or make the list without -G`,
      );
    store.updateGroup('sim', { ...change, ...(starFile && { starFile }) });
  },
  show({ store }) {
    const settings = store.parameters.sim;
    const { scene, electronsPerSecond, seed, speed, ideal, flaws, starFile } = settings;
    const light = `scene ${scene} flux ${electronsPerSecond} cosmics ${cosmicsPerSecond(store.camera, settings)}`;
    return `sim: ${light} seed ${seed} speed ${speed} ideal ${ideal ? 'on' : 'off'}${flaws ? ' flaws on' : ''}${starFile ? ` stars ${starFile}` : ''}`;
  },
});
