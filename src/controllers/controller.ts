// What GEIRS asks of a detector controller. Each has a folder here, and a row in table.ts.
import type { ReadModeName } from '../camera/read-modes.js';
import type { Clocking, Readout, ReadoutPlan, Scan } from '../camera/readout-plan.js';
import type { Adjustment, Measurement, Tuning } from '../camera/tuning.js';
import type { Installation } from '../config/site-files.js';
import type { Emulator } from '../emulators/emulator.js';
import type { DeviceFacts, Exposure, Progress, ReadRequest } from '../exposures/exposure.js';
import type { Card } from '../fits/card.js';
import type { Diagnostics, WordSource } from '../native/addon.js';
import type { Logger } from '../support/logger.js';

/** What a controller has told of itself since `init camera`. Only its own folder knows the names. */
export type Findings = Readonly<Partial<Record<string, number>>>;

/** All that decides what `init camera` sends, by the names in the site's file. A file stands as its checksum. */
export type Recipe = Readonly<Partial<Record<string, string>>>;

/** `Setup` is what the environment and the site's files say. It must survive JSON. */
export interface Controller<Setup = unknown> {
  /** As in "the ROE". */
  readonly title: string;
  /** What its CAMPORT looks like. */
  readonly portForms: readonly string[];
  takesPort(port: string): boolean;
  /** Its variables, and the kinds of its site files. A start names those that another controller has left. */
  readonly settings: readonly string[];
  /** `port` is undefined when no device is connected, and the pixels are simulated. */
  readSetup(port: string | undefined, site: Installation): Promise<Setup>;

  /** Otherwise only `init camera` loads it and switches the detector on, and its driver has a tuner. */
  readonly loadsItself: boolean;
  readonly defaultMode: ReadModeName;
  /** The commands that it has no use for, each with what to do instead. */
  lackingCommands(setup: Setup): Readonly<Partial<Record<string, string>>>;
  /** Likewise the read modes. */
  lackingModes(setup: Setup): Readonly<Partial<Record<ReadModeName, string>>>;
  /** Throws if a count is beyond what it can be told. */
  checkReadout?(readout: Readout): void;
  clocking(setup: Setup, findings: Findings | undefined): Clocking;
  cards(exposure: Exposure): Card[];

  /** Touches no device yet. */
  driver(setup: Setup, site: Installation, log: Logger): Promise<Driver>;
  emulator(): Promise<Emulator>;
  /** Those that its emulator can be told to have. */
  readonly faults: readonly string[];
}

export type ReadSettings = Pick<ReadRequest, 'camera' | 'plan' | 'idle' | 'biases'>;

/** Runs in geirs_roe, which makes one call at a time. */
export interface Driver {
  /** Says which of its libraries and files can be used, or throws. Speaks to no device. */
  checkFiles(): Promise<string>;
  /** What else `geirs doctor` should look at on this machine, by title. Each says what is well, or throws. */
  hostChecks?(): Record<string, () => Promise<string>>;
  /** Says what answers at CAMPORT, and changes nothing there. */
  greet(): Promise<string>;
  /** `init camera`. */
  initialise(settings: ReadSettings): Promise<Findings>;
  /** Makes everything ready for a read, short of starting it. */
  open(request: ReadRequest, findings: Findings): Promise<Feed>;
  /** Its part in a read whose pixels are computed. */
  accompany?(request: ReadRequest): Promise<Pick<Feed, 'startSeconds' | 'finish'>>;
  /** Frees the device for the driver that takes this one's place, and leaves the detector as it is. */
  close(): void | Promise<void>;
  readonly tuner?: Tuner;
}

/** For a controller that holds the biases of a site's file, and keeps them while GEIRS is away. */
export interface Tuner {
  /** Of the files as they are now. Speaks to no device. */
  recipe(): Promise<Recipe>;
  /** Changes nothing. Throws unless the controller still holds what those findings came from. */
  inspect(findings: Findings): Promise<Tuning>;
  /** Reads it back, and throws unless it has taken effect. Gives the findings that it has changed. `power off` must work without any. */
  adjust(adjustment: Adjustment, findings: Findings): Promise<Findings>;
  measure(): Promise<Measurement[]>;
}

/** Where one read's pixels come from, and how that is set going and stopped. */
export interface Feed {
  /** The order in which the words come. */
  readonly scan: Scan;
  /** Native code fetches the words, or the driver hands them over. */
  readonly words: WordSource | Delivery;
  /** Until the idle cycle or an earlier ramp has ended, if that is known. */
  readonly startSeconds?: number;
  /** If the device's clock has turned out to differ from the request's plan. */
  readonly corrected?: { readonly plan: ReadoutPlan; readonly findings: Findings };
  device?(diagnostics: Diagnostics): DeviceFacts;
  start?(): Promise<void>;
  /** Never throws. */
  finish?(progress: Progress): Promise<void>;
}

/** Returns when all frames are published, or soon after the signal. */
export type Delivery = (sink: FrameSink, signal: AbortSignal) => Promise<void>;

/** Other processes see a frame only once it is published, so one in doubt can wait in its place. */
export interface FrameSink {
  place(frame: number, words: Uint16Array): Promise<void>;
  /** The oldest frame that is placed and not yet published. `endedMs` is as from `monotonicMs()`. */
  publish(endedMs: number): void;
}
