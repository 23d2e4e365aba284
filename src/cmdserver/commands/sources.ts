import { existsSync } from 'node:fs';
import { detectorOf } from '../../camera/detector.js';
import { encloses, parseSection, rectOf, type Rect, type Size } from '../../camera/geometry.js';
import { sceneNames, type SimSettings } from '../../camera/simulation.js';
import { parseSpeed } from '../../config/configuration.js';
import { resolveTyped } from '../../config/folders.js';
import { withFits, type InputHdu } from '../../fits/input.js';
import type { ReplayFile } from '../../native/addon.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { sum } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import type { Arguments } from '../language/arguments.js';
import { defineCommand } from '../language/command.js';

/** The list travels with every exposure's description. */
const MOST_REPLAY_FILES = 1000;

/** A relative name is looked for in the save folder, then where GEIRS was started. */
export function findInputFile({ parameters, configuration }: Store, typed: string): string {
  const folders = [parameters.settings.saveFolder, configuration.folders.start];
  const paths = folders.map((folder) => resolveTyped(folder, typed));
  return paths.find(existsSync) ?? itemAt(paths, 0);
}

function placeOf(path: string, hdu: InputHdu, detector: Size): Rect {
  const section = parseSection(hdu.header.text('DETSEC') ?? '');
  const isWhole = hdu.width === detector.width && hdu.height === detector.height;
  const place = { ...rectOf(hdu), ...(section && !isWhole && { x: section.x, y: section.y }) };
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
    const pieces = images.map((hdu) => ({ hdu: hdu.index, place: placeOf(path, hdu, detector) }));
    return { path, planes, pieces };
  });
}

export const rotype = defineCommand({
  name: 'rotype',
  syntax: ['rotype [plx|sim|dgen [speed]]', 'rotype replay file...'],
  help:
    'Where pixels come from: the rack (the simulator if CAMPORT is empty), the simulator, the ' +
    'stripes of the data generator at a multiple of the real speed, or raw frames from FITS files, ' +
    'which start anew at every read and wrap around.',
  parse(args) {
    const kind = args.keyword('the source', ['plx', 'sim', 'dgen', 'replay']);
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
        files.push(await describeReplayFile(findInputFile(store, name), detector));
      }
      store.update({ source: { kind: 'replay', files } });
    } else if (choice.kind === 'dgen') {
      store.update({ source: choice });
    } else {
      store.update({ source: { kind: store.configuration.rack ? choice.kind : 'sim' } });
    }
  },
  show({ store }) {
    const { source } = store.parameters;
    if (source.kind === 'dgen') return `rotype: dgen ${source.speed}`;
    if (source.kind !== 'replay') return `rotype: ${source.kind}`;
    const frames = counted(sum(source.files.map(({ planes }) => planes)), 'frame');
    return `rotype: replay (${frames} in ${counted(source.files.length, 'file')})`;
  },
});

const simSettings = {
  scene: (args) => ({ scene: args.keyword('the scene', sceneNames) }),
  flux: (args) => ({ electronsPerSecond: args.number('the flux', { min: 0, max: 1e9 }) }),
  seed: (args) => ({ seed: args.integer('the seed', 0, 2 ** 32 - 1), exposure: 0 }),
  speed: (args) => ({ speed: parseSpeed(args.word('the speed'), 'the speed') }),
} satisfies Record<string, (args: Arguments) => Partial<SimSettings>>;

export const sim = defineCommand({
  name: 'sim',
  syntax: [`sim [scene ${sceneNames.join('|')}] [flux e/s] [seed n] [speed factor|max]`],
  help:
    'The simulator. flux is the level per pixel of the sky or flat. Setting the seed restarts the ' +
    'series of exposures. speed also paces replay and the data generator; header times stay ' +
    "those of the detector's clock.",
  parse(args) {
    const names = Object.keys(simSettings) as (keyof typeof simSettings)[];
    let change: Partial<SimSettings> = {};
    do change = { ...change, ...simSettings[args.keyword('the setting', names)](args) };
    while (!args.isEmpty());
    return change;
  },
  run(change, { store }) {
    store.updateGroup('sim', change);
  },
  show({ store }) {
    const { scene, electronsPerSecond, seed, speed } = store.parameters.sim;
    return `sim: scene ${scene} flux ${electronsPerSecond} seed ${seed} speed ${speed}`;
  },
});
