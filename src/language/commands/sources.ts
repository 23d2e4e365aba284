import {
  sceneNames,
  type Clouds,
  type SimSettings,
  type Telegraph,
  type Troubles,
} from '../../camera/simulation.js';
import { parseSpeed } from '../../config/values.js';
import { controllerNames } from '../../controllers/table.js';
import { GeirsError } from '../../support/errors.js';
import { keysOf } from '../../support/lists.js';
import type { Arguments } from '../arguments.js';
import { defineSetting } from '../command.js';

/** The list travels with every exposure's description. */
const MOST_REPLAY_FILES = 1000;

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

function parseClouds(args: Arguments): Clouds {
  const share = args.number('the share of the light', { min: 0, max: 1 });
  const fromSeconds = args.number('the start of the clouds', { min: 0 });
  const untilSeconds = args.number('the end of the clouds', { min: 0 });
  if (untilSeconds > fromSeconds) return { share, fromSeconds, untilSeconds };
  throw new GeirsError('range', 'the clouds must end after they start');
}

function parseTelegraph(args: Arguments): Telegraph {
  return {
    share: args.number('the share of the pixels', { min: 0, max: 1 }),
    stepElectrons: args.number('the step', { min: 0, max: 1e5 }),
    staySeconds: args.number('the time on a level', { min: 0.001, max: 1e6 }),
  };
}

const troubleSettings = {
  clouds: (args) => ({ clouds: args.optionalKeyword(['off']) ? undefined : parseClouds(args) }),
  telegraph: (args) => ({
    telegraph: args.optionalKeyword(['off']) ? undefined : parseTelegraph(args),
  }),
  snowballs: (args) => ({
    snowballs: args.optionalKeyword(['off'])
      ? undefined
      : args.number('the rate of snowballs', { min: 0, max: 1e4 }),
  }),
  spill: (args) => ({ spill: args.onOrOff('spill') || undefined }),
} satisfies Record<keyof Troubles, (args: Arguments) => Troubles>;

export const sourcesCommands = {
  rotype: defineSetting({
    syntax: [`rotype [${controllerNames.join('|')}|sim|dgen [factor]]`, 'rotype replay file...'],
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
      throw new GeirsError(
        'limit',
        `at most ${MOST_REPLAY_FILES} files can be replayed; use a cube`,
      );
    },
  }),

  sim: defineSetting({
    syntax: [
      `sim [scene ${sceneNames.join('|')}] [flux e/s] [cosmics hits/s] [seed n]`,
      'sim [speed factor|max] [ideal on|off] [flaws on|off] [stars file|off]',
      'sim [clouds share from until|off] [telegraph share electrons seconds|off]',
      'sim [snowballs hits/s|off] [spill on|off]',
    ],
    help:
      'The simulator. flux is the level per pixel of the sky or flat. Setting the seed restarts the ' +
      'series of exposures. speed also paces replay and the data generator; header times stay ' +
      "those of the detector's clock. ideal leaves only bias, photon noise, white read noise and " +
      'the cosmic rays that were asked for. flaws adds wells, a flat field, coupling and bad pixels. ' +
      'stars takes real ones from a list of TwoMassCnvrt. ' +
      'clouds dims the light to a share between two times, in seconds from each reset. ' +
      'telegraph lets a share of the pixels switch by a step, after a mean time on each level. ' +
      'snowballs are large hits with halos. ' +
      'spill passes the charge beyond a full well to the four neighbours.',
    parse(args) {
      const settings = { ...simSettings, ...troubleSettings };
      let change: Partial<SimSettings> = {};
      do {
        const name = args.keyword('the setting', keysOf(settings));
        change = { ...change, ...settings[name](args) };
      } while (!args.isEmpty());
      return change;
    },
  }),
};
