// What the page and geirs_dataServer say to each other. They ship together, so this is no public API.
import type { Point, Rect, Size } from '../camera/geometry.js';
import type { Surroundings } from '../camera/surroundings.js';
import type { Activity } from '../store/activity.js';

/** Cell (i, j) is the square of `bin` pixels whose corner is at (x + i bin, y + j bin). */
export interface Grid extends Rect {
  readonly bin: number;
}

export const MOST_CELLS = 2 ** 23;

export interface PictureInfo {
  readonly id: number;
  readonly label: string;
  readonly takenMs: number;
  readonly exposureSeconds: number;
  /** Still growing. */
  readonly isPartial: boolean;
  /** Tiles give each value as its distance from this. */
  readonly centre: number;
  /** Around all pixels that were read. */
  readonly bounds: Rect;
}

export interface ConsoleState extends Activity {
  readonly title: string;
  readonly detector: Size;
  readonly arcsecPerPixel: number;
  /** Why the pixels are not real, or empty. */
  readonly simulation: string;
  readonly commandServerIsUp: boolean;
  readonly modes: readonly string[];
  readonly mode: string;
  readonly reads: number;
  readonly takesReads: boolean;
  readonly integrationSeconds: number;
  readonly cycleSeconds: number;
  readonly cycles: number;
  readonly controller: { readonly title: string; readonly lackingCommands: readonly string[] };
  readonly idle: { readonly type: string; readonly transition: string };
  readonly clocks: Readonly<Record<'pread' | 'pskip' | 'lskip' | 'ems', number>>;
  readonly windows: readonly (Rect & { readonly id: number })[];
  readonly windowsOn: boolean;
  readonly runsReadHook: boolean;
  readonly flags: number;
  readonly object: string;
  readonly observer: string;
  readonly saveFolder: string;
  readonly nextFile: string;
  readonly lastFile: string;
  readonly freeBytes: number | null;
  readonly autosave: string | null;
  readonly exposure: {
    readonly state: string;
    readonly endless: boolean;
    readonly frames: number;
    readonly framesExpected: number;
    readonly isUnsaved: boolean;
    /** In real time; null if the simulation runs at full speed. */
    readonly seconds: { readonly elapsed: number; readonly total: number } | null;
  } | null;
  readonly gamma: number;
  readonly showsFrames: boolean;
  readonly sound: { readonly on: boolean; readonly volume: number; readonly alarms: number };
  readonly surroundings: Surroundings & {
    readonly wheelChoices: readonly {
      readonly name: string;
      readonly elements: readonly string[];
    }[];
    readonly filterChoices: readonly string[];
    readonly hasSensors: boolean;
    /** The sidereal time is that of the last full hour. */
    readonly site: {
      readonly latitudeDegrees: number;
      readonly hourMs: number;
      readonly siderealSeconds: number;
    };
  };
  /** Newest first. */
  readonly pictures: readonly PictureInfo[];
}

export interface SensorHistory {
  readonly seconds: readonly number[];
  readonly kelvins: Readonly<Record<string, readonly number[]>>;
  readonly millibars: Readonly<Record<string, readonly number[]>>;
}

export interface CommandHelp {
  readonly name: string;
  readonly syntax: readonly string[];
}

export const logViews = ['commands', 'roe', 'errors'] as const;

export type Request =
  | { readonly kind: 'command'; readonly line: string }
  /** Answered by 16-bit codes of the cells' means: see native/reduce/preview.hpp. */
  | { readonly kind: 'tile'; readonly picture: number; readonly grid: Grid }
  /** Answered by exact 32-bit floats of the cells' corners. */
  | { readonly kind: 'sample'; readonly picture: number; readonly grid: Grid }
  /** Answered by the pixel's raw 16-bit reads. */
  | { readonly kind: 'ramp'; readonly picture: number; readonly pixel: Point }
  | { readonly kind: 'sensors' }
  | { readonly kind: 'log'; readonly view: (typeof logViews)[number] };

/** A binary answer is the request's id as four bytes, then the numbers. */
export type Message =
  | { readonly kind: 'state'; readonly state: ConsoleState }
  | { readonly kind: 'answer'; readonly id: number; readonly text: string }
  | { readonly kind: 'refusal'; readonly id: number; readonly text: string };

/** The server sends its state at least this often. */
export const HEARTBEAT_MS = 2000;
