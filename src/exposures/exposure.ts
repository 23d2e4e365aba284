import type { Bias } from '../camera/biases.js';
import type { Idle } from '../camera/idle.js';
import type { Camera } from '../camera/instruments.js';
import { frameCount, type ReadoutPlan } from '../camera/readout-plan.js';
import type { SimSettings } from '../camera/simulation.js';
import type { Surroundings } from '../camera/surroundings.js';
import type { Tuning } from '../camera/tuning.js';
import type { Card } from '../fits/card.js';
import type { ReplayFile } from '../native/addon.js';
import type { Failure } from '../support/errors.js';

export type ComputedSource =
  | { readonly kind: 'sim' }
  | { readonly kind: 'dgen'; readonly speed: number }
  | { readonly kind: 'replay'; readonly files: readonly ReplayFile[] };

/** A device goes by its name in the table of controllers. */
export type PixelSource = ComputedSource | { readonly kind: string };

export function isComputed(source: PixelSource): source is ComputedSource {
  return ['sim', 'dgen', 'replay'].includes(source.kind);
}

export const counterNames = ['POINT_NO', 'DITH_NO', 'EXPO_NO'] as const;
export type Counters = Readonly<Record<(typeof counterNames)[number], number>>;

/** Where the frames of a read go as they come. */
export interface Spool {
  /** The path of its files, without their endings. */
  readonly stem: string;
  /** For frames in shared memory, which is a ring. 0 once that has been lost. */
  readonly places: number;
  /** Before the pixels of each file. There is room for the header of a save. */
  readonly headerBytes: number;
}

/** Everything that is frozen at `read`. */
export interface ReadRequest {
  /** The exposure's `id` for users. It never repeats in a home folder. */
  readonly serial: number;
  /** Of the instance's earlier reads, in all. The first release did not say. */
  readonly framesBefore?: number;
  readonly camera: Camera;
  /** Whose clocks the plan follows. The first release did not say. */
  readonly controller?: string;
  readonly plan: ReadoutPlan;
  readonly idle: Idle;
  readonly source: PixelSource;
  readonly sim: SimSettings;
  readonly counters: Counters;
  readonly surroundings: Surroundings;
  /** For each chip. */
  readonly biases: readonly (readonly Bias[])[];
  /** Of a controller that tells them, if its frames are read. */
  readonly tuning?: Tuning | undefined;
  readonly recipe?: Readonly<Partial<Record<string, string>>> | undefined;
  readonly spool?: Spool | undefined;
  /** Of the macro that started the read, or empty. */
  readonly macroName: string;
  readonly endless: boolean;
}

/** What the controller's driver knew when the read began. */
export interface DeviceFacts {
  readonly isEmulator: boolean;
  readonly cards: readonly Card[];
}

export type Progress =
  | { readonly state: 'reading' | 'aborted' }
  /** With `finishedBy`, it is shorter than its plan. */
  | { readonly state: 'complete'; readonly finishedBy?: string | undefined }
  | { readonly state: 'failed'; readonly failure: Failure };

/** With its frames and their times, this is all that saving or showing an exposure needs. */
export interface Exposure extends ReadRequest {
  /** The one reading of the wall clock. All other times are seconds after it. */
  readonly clockMs: number;
  /** The steady clock at that moment, which all processes share. */
  readonly monotonicMs: number;
  /** When the idle cycle or an earlier ramp was to end; 0 if a device does not tell. */
  readonly startSeconds: number;
  readonly device?: DeviceFacts | undefined;
  /** In place of `device`, in an exposure that the first release has left in memory. */
  readonly rack?: { readonly version: string; readonly isEmulator: boolean; plxVersion?: number };
  readonly progress: Progress;
}

export function finishedBy({ progress }: Exposure): string | undefined {
  return progress.state === 'complete' ? progress.finishedBy : undefined;
}

/** The frames that make it complete. */
export function framesWanted(exposure: Exposure, arrived: number): number {
  return finishedBy(exposure) === undefined ? frameCount(exposure.plan) : arrived;
}

export function isEmulated({ device, rack }: Exposure): boolean {
  return (device ?? rack)?.isEmulator ?? false;
}

/** Detector seconds per real second. */
export function speedOf({ source, sim }: ReadRequest): number {
  if (!isComputed(source)) return 1;
  return (sim.speed === 'max' ? Infinity : sim.speed) * (source.kind === 'dgen' ? source.speed : 1);
}
