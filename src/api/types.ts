// What programs send to the HTTP API, and get from it. They rely on these names, so only add.
// It imports nothing, since the package's types include it.

export const API_PATH = '/api';

/** By its lower left pixel, which counts from 1. */
export interface OrderWindow {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** The settings of `use`. */
export interface OrderUse {
  readonly skip?: number | undefined;
  readonly fit?: 'ols' | 'optimal' | undefined;
  /** A number is the threshold in sigma. */
  readonly jumps?: boolean | number | undefined;
  readonly refpix?: boolean | undefined;
  /** A text names a mask on the server. */
  readonly destripe?: boolean | string | undefined;
  /** These two name a file on the server; null is off. */
  readonly linearity?: string | null | undefined;
  readonly calibration?: string | null | undefined;
}

/** The options of `save`. */
export interface OrderSave {
  readonly name?: string | undefined;
  readonly first?: number | undefined;
  readonly last?: number | undefined;
  readonly raw?: boolean | undefined;
  readonly sum?: boolean | undefined;
  readonly cube?: boolean | undefined;
  readonly extensions?: boolean | undefined;
  readonly errors?: boolean | undefined;
  readonly compress?: boolean | undefined;
  readonly checksums?: boolean | undefined;
  readonly overwrite?: boolean | undefined;
  readonly streaming?: boolean | undefined;
}

/** A value, or a value and its comment. */
export type OrderCard = string | number | boolean | readonly [string | number | boolean, string];

/** What it leaves out is as in force when it arrives. It changes no shared setting. */
export interface ExposureOrder {
  /** The words after `ctype`, such as `srr 10`. */
  readonly ctype?: string | undefined;
  readonly itime?: number | undefined;
  readonly crep?: number | undefined;
  readonly resets?: number | undefined;
  /** None for the full frame. */
  readonly windows?: readonly OrderWindow[] | undefined;
  readonly object?: string | undefined;
  readonly observer?: string | undefined;
  readonly cards?: Readonly<Record<string, OrderCard>> | undefined;
  readonly use?: OrderUse | undefined;
  /** They take the place of autosave. */
  readonly save?: readonly OrderSave[] | undefined;
  /** Seconds after the read's end for which no read may overwrite its frames, unless they are released. */
  readonly hold?: number | undefined;
}

export interface ApiFailure {
  readonly code: number;
  readonly name: string;
  readonly message: string;
}

export interface ExposureReport {
  readonly id: number;
  readonly state: 'waiting' | 'reading' | 'complete' | 'aborted' | 'failed' | 'cancelled';
  /** Its read has ended or will never begin, and none of its saves or their hooks is running. */
  readonly done: boolean;
  readonly frames: number;
  readonly framesExpected: number;
  /** Of its read. Null unless that runs, and in a simulation at full speed. */
  readonly secondsLeft: number | null;
  readonly inMemory: boolean;
  readonly held: boolean;
  /** Full paths on the server. */
  readonly files: readonly string[];
  readonly warnings: readonly { readonly code: string; readonly text: string }[];
  /** Of its read, or else of a save that nothing has made up for. */
  readonly error: ApiFailure | null;
}

/** Which pixels of an exposure are wanted as FITS. */
export type PixelChoice = Pick<OrderSave, 'first' | 'last' | 'sum' | 'errors' | 'extensions'>;
