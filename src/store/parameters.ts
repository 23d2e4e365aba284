import { homedir } from 'node:os';
import { join } from 'node:path';
import { defaultIdle, type Idle } from '../camera/idle.js';
import { defaultReadout, type Readout } from '../camera/readout-plan.js';
import { defaultSimSettings, type SimSettings } from '../camera/simulation.js';
import type { Standing } from '../controllers/standing.js';
import { controllers } from '../controllers/table.js';
import type { Counters, PixelSource, ReadRequest } from '../exposures/exposure.js';
import type { Meter, Metered } from '../exposures/meter.js';
import { defaultLabels, type Editable } from '../exposures/order.js';
import { defaultReduction } from '../reduce/settings.js';
import type { LogLevel, LogName } from '../support/logger.js';
import { newAlarmBook, type AlarmBook } from './alarm-book.js';
import type { Configuration } from './configuration.js';
import type { ListedStates } from './listed-states.js';
import type { RunningMacro, StoppedMacro } from './macro-progress.js';

/** What survives a restart, in settings.json. */
export interface Settings {
  readonly saveFolder: string;
  readonly macroFolder: string;
  readonly sound: { readonly on: boolean; readonly volume: number };
}

export interface Naming {
  /** The name or root from `next`; empty for the instrument's own names. */
  readonly name: string;
  /** The name was typed with `.fits`, so the first file gets no number. */
  readonly isWhole?: boolean;
  /** The last number given out, so that none comes twice when files are moved away. */
  readonly issued?: { readonly root: string; readonly number: number };
}

const noTotals = {
  frames: 0,
  droppedFrames: 0,
  skippedDumps: 0,
  files: 0,
  saveSeconds: 0,
  failures: 0,
  alarms: 0,
};
/** Since the start of the instance. */
export type Totals = Readonly<typeof noTotals>;

/** Everything that commands can change. geirs_cmdServer is the only writer. */
export interface Parameters extends Editable {
  readonly settings: Settings;
  readonly readout: Readout;
  /** `ctype` after a read changes how its frames are combined. It applies up to this serial. */
  readonly recombineUpTo: number;
  readonly idle: Idle;
  readonly source: PixelSource;
  readonly standing: Standing;
  readonly sim: SimSettings;
  /** The values for the next read. */
  readonly counters: Counters;
  readonly biases: ReadRequest['biases'];
  /** `satcheck`: the limit in ADU, or undefined when off. */
  readonly saturationCheck: number | undefined;
  readonly surroundings: ReadRequest['surroundings'];
  readonly listed: ListedStates;
  /** The configuration of `sfdump`; undefined when off. */
  readonly dumpFile: string | undefined;
  /** Undefined when off. */
  readonly spoolFolder: string | undefined;
  readonly meter: Meter | undefined;
  readonly metered: Metered | undefined;
  /** How far a save has got with a fit from disk. */
  readonly fitting: { readonly id: number; readonly share: number } | undefined;
  readonly clobber: boolean;
  readonly naming: Naming;
  readonly lastFile: string;
  readonly lastSaveSeconds: number;
  readonly logLevels: Readonly<Record<LogName, LogLevel>>;
  readonly macro: RunningMacro | null;
  /** Until the next macro begins. */
  readonly stoppedMacro: StoppedMacro | null;
  readonly alarmBook: AlarmBook;
  readonly totals: Totals;
  /** The plain numbers of `put`. */
  readonly variables: Readonly<Record<string, number>>;
}

export function defaultSettings({ folders }: Configuration): Settings {
  return {
    saveFolder: join(homedir(), 'DATA'),
    macroFolder: join(folders.home, 'MACROS'),
    sound: { on: false, volume: 50 },
  };
}

export function defaultParameters(configuration: Configuration, settings: Settings): Parameters {
  const { camera, controller, simSpeed, biases } = configuration;
  return {
    settings,
    readout: defaultReadout(camera, controllers[controller.name].defaultMode),
    recombineUpTo: 0,
    idle: defaultIdle(camera),
    source: { kind: controller.isConnected ? controller.name : 'sim' },
    standing: {},
    sim: defaultSimSettings(simSpeed),
    reduction: { ...defaultReduction, calibrationFile: camera.calibration },
    counters: { POINT_NO: 0, DITH_NO: 0, EXPO_NO: 1 },
    biases: camera.mounts.map(() => biases),
    saturationCheck: undefined,
    surroundings: {},
    listed: {},
    labels: defaultLabels,
    autosave: undefined,
    dumpFile: undefined,
    spoolFolder: camera.spool === '' ? undefined : camera.spool,
    meter: undefined,
    metered: undefined,
    fitting: undefined,
    clobber: false,
    naming: { name: '' },
    lastFile: '',
    lastSaveSeconds: 0,
    logLevels: { manager: 'info', cmd: 'info', roe: 'info', data: 'info' },
    macro: null,
    stoppedMacro: null,
    alarmBook: newAlarmBook(configuration.startedMs),
    totals: noTotals,
    variables: {},
  };
}
