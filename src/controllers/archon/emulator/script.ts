import { chipTypes } from '../../../camera/chips.js';
import type { Camera } from '../../../camera/instruments.js';
import type { EmulatorSetup } from '../../../emulators/emulator.js';
import type { SortedDetector } from '../../../emulators/sorted-detector.js';
import { reasonOf } from '../../../support/errors.js';
import { indices } from '../../../support/numbers.js';
import { wholeChip } from '../../sorting-controllers.js';
import { entriesOf } from '../acf.js';
import type { ArchonSettings } from '../setup.js';
import type { FrameMemory } from './frame-memory.js';
import type { Timer } from './timer.js';

const REFERENCE_OUTPUT_ADU = 12_000;
/** What an abort takes off the count of frames. */
const FRAMES_PER_ABORT = 1000;

export interface ScriptParts {
  readonly bench: EmulatorSetup;
  readonly settings: ArchonSettings & { readonly frameSeconds: number };
  readonly detector: SortedDetector;
  readonly memory: FrameMemory;
  readonly config: ReadonlyMap<string, string>;
  readonly timer: Timer;
  readonly givesSignal: () => boolean;
}

/** The side of its stripe at which the detector begins that output. */
export function firstSideOf(camera: Camera, output: number): 'L' | 'R' {
  return (camera.horizontalInversion >> (output % chipTypes[camera.chipType].inversionBits)) & 1
    ? 'R'
    : 'L';
}

/** Behaves as the timing script that the site's settings describe. It does not run the ACF file's. */
export class Script {
  private readonly taps: readonly string[];
  private isRunning = false;
  private isHalted = false;

  /** The live parameters outlast a restart of the script. */
  constructor(
    private readonly parts: ScriptParts,
    private readonly parameters: Map<string, number>,
  ) {
    this.taps = entriesOf(parts.config, 'TAPLINE').flatMap((tap) => (tap ? [tap] : []));
    if (this.taps.length === 0) throw new Error('no taps');
    this.look();
  }

  halt(): void {
    this.isHalted = true;
    this.parts.timer.runFreely();
    this.parts.memory.changes.notify();
  }

  /** After a parameter has changed. */
  look(): void {
    this.parts.memory.changes.notify();
    if (this.isRunning || this.framesLeft === 0) return;
    this.isRunning = true;
    this.run().catch((error: unknown) =>
      this.parts.bench.tell(`the script failed: ${reasonOf(error)}`),
    );
  }

  private valueOf(name: string | null): number {
    return this.parameters.get(name ?? '') ?? 0;
  }

  private get framesLeft(): number {
    return this.isHalted ? 0 : this.valueOf(this.parts.settings.framesParameter);
  }

  private takeFrames(count: number): void {
    this.parameters.set(this.parts.settings.framesParameter, Math.max(this.framesLeft - count, 0));
  }

  private async run(): Promise<void> {
    const { afterPowerOn, beforeRead } = this.parts.settings;
    const isEnabled = (): boolean =>
      [...afterPowerOn, ...beforeRead].every(({ name, value }) => this.valueOf(name) === value);
    try {
      while (this.framesLeft > 0 && isEnabled()) await this.ramp();
    } finally {
      this.isRunning = false;
      if (!this.isHalted) this.parts.timer.runFreely();
    }
  }

  /** As in the real script, the count is fixed at the start, and an abort is seen only after a pause. */
  private async ramp(): Promise<void> {
    const { bench, settings, detector, memory, timer } = this.parts;
    const { faults, sim, camera } = bench;
    const unit = this.valueOf(settings.longPauseParameter) ? 1 : settings.pauseUnitSeconds;
    const frameSeconds = settings.frameSeconds * (faults.take('slow-clock') ? 1.1 : 1);
    const interval = frameSeconds + this.valueOf(settings.pauseParameter) * unit;
    const litSeconds = indices(this.framesLeft).map((frame) => frame * interval);
    const holdsReset = settings.firstFrame === 'reset' || faults.take('held-reset');
    const startSeconds = timer.seconds;
    const until = (seconds: number): Promise<boolean> =>
      memory.changes.until(() => this.isHalted, {
        seconds: this.isHalted ? 0 : timer.runUntil(seconds),
      });
    const isAborted = (): boolean => this.isHalted || this.valueOf(settings.abortParameter) > 0;
    timer.runUntil(startSeconds);
    memory.forgetFrames();
    let frame = 0;
    const frames = detector.frames(wholeChip(camera), litSeconds);
    try {
      while (frame < litSeconds.length) {
        const began = startSeconds + frame * interval;
        if (frame === 1 && faults.take('stall')) await memory.changes.until(isAborted);
        if (frame > 0) await until(began);
        // Only real time is a fair race: faster than that, the detector waits for the host.
        if (sim.speed !== 1)
          await memory.changes.until(() => isAborted() || !memory.wouldOverwrite);
        if (this.isHalted) break;
        if (frame > 0 && isAborted()) {
          this.parameters.set(settings.abortParameter, 0);
          this.takeFrames(FRAMES_PER_ABORT);
          break;
        }
        if (frame === 1 && faults.take('missed-frame')) {
          memory.skipNumber();
          await frames.next();
        } else {
          const buffer = memory.begin(
            this.taps.length * Number(this.parts.config.get('PIXELCOUNT')),
            Number(this.parts.config.get('LINECOUNT')),
            began,
          );
          // Computed within the frame's own time, or the clock would stand still meanwhile.
          timer.runUntil(began + frameSeconds);
          const { value: pixels } = await frames.next();
          const chip =
            frame === 0 && holdsReset ? await detector.inReset(wholeChip(camera)) : pixels;
          if (this.parts.givesSignal()) this.store(chip, buffer.pixels, buffer.width);
          else buffer.pixels.fill(REFERENCE_OUTPUT_ADU);
          await until(began + frameSeconds);
          buffer.isComplete = true;
        }
        this.takeFrames(1);
        frame++;
      }
    } finally {
      await frames.return(new Uint16Array());
    }
    bench.tell(`ramp: ${frame} of ${litSeconds.length} frames, ${interval.toFixed(6)} s apart`);
  }

  /** Stripe after stripe in the order of the taps. One whose side is not the detector's is mirrored. */
  private store(chip: Uint16Array, buffer: Uint16Array, width: number): void {
    const { bench, settings, config } = this.parts;
    const { camera } = bench;
    const [side, stripe] = [wholeChip(camera).width, width / this.taps.length];
    const height = buffer.length / width;
    const first = Number(settings.referenceTap === 'first');
    const outputs = this.taps.slice(first, first + camera.channelsPerChip);
    const mirrored = outputs.flatMap((tap, output) =>
      tap.split(',')[0]?.trim().endsWith(firstSideOf(camera, output)) ? [] : [output],
    );
    const columns = Math.min(side, outputs.length * stripe);
    const isUpsideDown =
      (config.get('FRAMEMODE') === '1') !== ['rows', 'both'].includes(settings.flip);
    buffer.fill(REFERENCE_OUTPUT_ADU);
    for (let y = 0; y < Math.min(side, height); y++) {
      const start = (isUpsideDown ? height - 1 - y : y) * width + first * stripe;
      buffer.set(chip.subarray(y * side, y * side + columns), start);
      for (const output of mirrored)
        buffer.subarray(start + output * stripe, start + (output + 1) * stripe).reverse();
      if (['columns', 'both'].includes(settings.flip))
        buffer.subarray(start, start + columns).reverse();
    }
  }
}
