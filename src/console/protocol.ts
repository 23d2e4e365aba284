// What the page and geirs_dataServer say to each other. They ship together, so this is no public API.
import type { OrderUse } from '../api/types.js';
import type { Point, Rect, Size } from '../camera/geometry.js';
import type { Grouping } from '../camera/read-modes.js';
import type { Surroundings } from '../camera/surroundings.js';
import type { Telemetry, Tuning } from '../camera/tuning.js';
import type { Metered, MeterStatus } from '../exposures/meter.js';
import type { TypedReply } from '../language/typed-reply.js';
import type { NightRow } from '../night/rows.js';
import type { Grid } from '../stars/patch.js';
import type { RunningMacro, StoppedMacro } from '../store/macro-progress.js';
import type { Asker, Doubt, Effects } from './doubts.js';
import type { MemoryRow } from './memory.js';
import type { Sequence } from './sequences.js';
import type { SkyView } from './sky-view.js';

/** A page PUTs a FITS file here, which then is the kept sky. */
export const SKY_PATH = '/sky';

export const MOST_CELLS = 2 ** 23;

export type PictureKind = 'image' | 'frame';

/** An image or a raw frame of an exposure in memory. They count from 1. */
export interface PicturePlace {
  readonly serial: number;
  readonly kind: PictureKind;
  readonly number: number;
}

export interface PictureInfo {
  /** No other picture has it, even after a restart. */
  readonly id: number;
  readonly label: string;
  readonly kind: PictureKind;
  /** Null for a picture from a file. */
  readonly place: PicturePlace | null;
  readonly takenMs: number;
  readonly exposureSeconds: number;
  /** As `filterLabelOf` gives it. */
  readonly filter: string | null;
  /** As SAVEMODE. */
  readonly mode: string;
  /** Still growing. */
  readonly isPartial: boolean;
  /** Near its median. */
  readonly centre: number;
  /** Around all pixels that were read. */
  readonly bounds: Rect;
  readonly skyView: SkyView | null;
}

/** What a sky is multiplied by. A raw frame is mostly bias, which does not grow with time. */
export function skyFactor(picture: PictureInfo, sky: PictureInfo): number {
  return picture.kind === 'frame' || sky.exposureSeconds === 0
    ? 1
    : picture.exposureSeconds / sky.exposureSeconds;
}

export interface Alarm {
  /** For `acknowledge`. */
  readonly name: string;
  readonly text: string;
  readonly sinceMs: number;
  /** One that is acknowledged is listed for as long as its cause lasts. */
  readonly isAcknowledged: boolean;
}

export interface SensorState {
  readonly name: string;
  readonly unit: 'K' | 'mbar';
  /** Null for a sensor that gives none. */
  readonly value: number | null;
  readonly limit: string;
  readonly isBeyond: boolean;
}

export interface Cryostat {
  /** Null if the log has no line of the last three days. */
  readonly takenMs: number | null;
  readonly isStale: boolean;
  readonly sensors: readonly SensorState[];
}

/** A device or sensor of the site's list. */
export interface ListedRow {
  readonly name: string;
  readonly role: string;
  /** Its value, with the unit. */
  readonly text: string;
  readonly positions: readonly string[];
  /** Its fault, or else its limit. */
  readonly remark: string;
  readonly isBad: boolean;
}

export interface Site {
  readonly latitudeDegrees: number;
  /** The last full hour, and the sidereal time then. */
  readonly hourMs: number;
  readonly siderealSeconds: number;
}

const SIDEREAL_RATE = 1.00273791;

export function siderealSecondsAt({ siderealSeconds, hourMs }: Site, ms: number): number {
  return siderealSeconds + ((ms - hourMs) / 1000) * SIDEREAL_RATE;
}

export interface ConsoleState {
  readonly jobs: readonly string[];
  /** How many have failed since the start. */
  readonly failures: number;
  readonly macro: RunningMacro | null;
  readonly stoppedMacro: StoppedMacro | null;
  /** By the server's clock, which the page's need not agree with. */
  readonly nowMs: number;
  readonly startedMs: number;
  readonly title: string;
  readonly detector: Size;
  readonly isSpectrograph: boolean;
  readonly arcsecPerPixel: number;
  /** Why the pixels are not real, or empty. */
  readonly simulation: string;
  readonly commandServerIsUp: boolean;
  readonly modes: readonly string[];
  readonly mode: string;
  readonly reads: number;
  readonly takesReads: boolean;
  readonly grouping: Grouping | null;
  readonly fitting: { readonly id: number; readonly share: number } | null;
  readonly meter: MeterStatus | null;
  readonly meterCurve: Metered['curve'];
  readonly integrationSeconds: number;
  readonly cycleSeconds: number;
  readonly cycles: number;
  readonly controller: {
    readonly title: string;
    readonly lackingCommands: readonly string[];
    /** Why it cannot give frames, while it is the source of pixels. */
    readonly hindrance: string | null;
    readonly tuning: Tuning | undefined;
    readonly telemetry: Telemetry | undefined;
  };
  readonly idle: { readonly type: string; readonly transition: string };
  readonly clocks: Readonly<Record<'pread' | 'pskip' | 'lskip' | 'ems', number>>;
  readonly windows: readonly (Rect & { readonly id: number })[];
  readonly windowsOn: boolean;
  readonly runsReadHook: boolean;
  readonly flags: number;
  readonly object: string;
  readonly observer: string;
  readonly saveFolder: string;
  readonly macroFolder: string;
  readonly logsQueries: boolean;
  readonly nextFile: string;
  readonly lastFile: string;
  readonly freeBytes: number | null;
  readonly autosave: string | null;
  readonly use: Required<OrderUse>;
  readonly spool: string | null;
  readonly exposure: {
    readonly state: string;
    readonly endless: boolean;
    readonly frames: number;
    readonly framesExpected: number;
    /** In real time; null if the simulation runs at full speed. */
    readonly seconds: { readonly elapsed: number; readonly total: number } | null;
  } | null;
  /** Newest first. */
  readonly inMemory: readonly MemoryRow[];
  readonly alarms: readonly Alarm[];
  readonly cryostat: Cryostat | null;
  /** DISP_GAMMA and DISP_FRAMEFLAG, which a page takes over when they change. */
  readonly gamma: number;
  readonly showsFrames: boolean;
  readonly sound: { readonly on: boolean; readonly volume: number; readonly alarms: number };
  readonly surroundings: Surroundings & {
    readonly wheelChoices: readonly {
      readonly name: string;
      readonly elements: readonly string[];
    }[];
    readonly filterChoices: readonly string[];
    readonly listed: readonly ListedRow[];
    /** Null where the position is not known. */
    readonly site: Site | null;
  };
  /** Newest first. */
  readonly pictures: readonly PictureInfo[];
  readonly keptSky: PictureInfo | null;
}

export interface SensorHistory {
  readonly seconds: readonly number[];
  readonly kelvins: Readonly<Record<string, readonly number[]>>;
  readonly millibars: Readonly<Record<string, readonly number[]>>;
}

export interface ListedHistory {
  readonly seconds: readonly number[];
  readonly byUnit: readonly { readonly unit: string; readonly series: SensorHistory['kelvins'] }[];
}

export interface CommandHelp {
  readonly name: string;
  readonly syntax: readonly string[];
}

export interface Night {
  readonly name: string;
  /** Newest first. */
  readonly allNights: readonly string[];
  /** The last ones, oldest first. */
  readonly rows: readonly NightRow[];
  readonly hasEarlierRows: boolean;
}

export const logViews = ['commands', 'roe', 'errors', 'debug'] as const;

interface Pixels {
  readonly picture: number;
  readonly sky?: number | undefined;
  readonly grid: Grid;
}

/** A file that the night log names. */
interface LoggedFile {
  readonly night: string;
  /** The id of its row. */
  readonly row: string;
  readonly path: string;
}

/** The requests that are answered in JSON, each with what it is given and what it gives. */
export interface Questions {
  /** With the page's name, it owns what the line starts. */
  command: [{ line: string; page?: string }, TypedReply];
  /** The same, unless there is a doubt whose key has not been answered. */
  guarded: [
    { line: string; effects: Effects; asker: Asker; answered: readonly string[] },
    { reply: TypedReply } | { doubts: Doubt[] },
  ];
  log: [{ view: (typeof logViews)[number] }, string];
  sensors: [object, SensorHistory];
  listedSensors: [object, ListedHistory];
  paint: [{ place: PicturePlace }, PictureInfo];
  /** The image or frame before that one, if any is still to be had. */
  previous: [{ picture: number; isBlinking: boolean }, PictureInfo | null];
  /** The server keeps these pictures until the page names others. It answers with those that are gone. */
  hold: [{ pictures: readonly number[] }, number[]];
  keepSky: [{ picture: number }, null];
  /** The lowest and the highest pixel; null if none has a value. */
  extremes: [Omit<Pixels, 'grid'>, [number, number] | null];
  night: [{ night: string | undefined }, Night];
  nightCsv: [{ night: string }, string];
  header: [LoggedFile, string];
  openFile: [LoggedFile, PictureInfo];
  macros: [object, string[]];
  macroText: [{ path: string }, string];
  /** Writes it as a macro, and gives the path. */
  sequence: [{ sequence: Sequence }, string];
}

export type Question = {
  [Kind in keyof Questions]: { readonly kind: Kind } & Readonly<Questions[Kind][0]>;
}[keyof Questions];

export type PixelRequest =
  /** Answered by 16-bit codes of the cells' means, as distances from `centre`: see native/reduce/preview.hpp. */
  | ({ readonly kind: 'tile'; readonly centre: number } & Pixels)
  /** Answered by exact 32-bit floats of the cells' corners. */
  | ({ readonly kind: 'sample' } & Pixels)
  /** Answered by the pixel's raw 16-bit reads. */
  | { readonly kind: 'ramp'; readonly picture: number; readonly pixel: Point };

/** A binary answer is the request's id as four bytes, then the numbers. */
export type Message =
  | { readonly kind: 'state'; readonly state: ConsoleState }
  | { readonly kind: 'answer'; readonly id: number; readonly value: unknown }
  | { readonly kind: 'refusal'; readonly id: number; readonly text: string };

/** The server sends its state at least this often. */
export const HEARTBEAT_MS = 2000;
