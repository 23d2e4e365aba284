import { detectorOf } from '../camera/detector.js';
import { pixelsIn, type Rect } from '../camera/geometry.js';
import { scanOf } from '../camera/readout-plan.js';
import { simulationOf } from '../camera/simulation.js';
import { linesAndPixelsFor } from '../camera/windows.js';
import { native } from '../native/addon.js';
import { sum } from '../support/numbers.js';
import type { EmulatorSetup } from './emulator.js';

const TRIAL_EXPOSURE = 2 ** 31;

/** The simulator's frames, row by row in the chip's own orientation. */
export class SortedDetector {
  private exposures = 0;

  constructor(private readonly bench: EmulatorSetup) {}

  /** Ramp after ramp, with a frame at each of those times since the reset. Each overwrites the last. */
  async *frames(
    area: Rect,
    litSeconds: readonly number[],
    isTrial = false,
  ): AsyncGenerator<Uint16Array, never> {
    const { sim, surroundings } = this.bench;
    const camera = { ...this.bench.camera, quarterTurns: 0, flip: 0 };
    const scan = scanOf(camera, linesAndPixelsFor([area], detectorOf(camera)));
    const settings = {
      ...sim,
      exposure: isTrial ? TRIAL_EXPOSURE : sim.exposure + this.exposures++,
    };
    const source = await native.openWordSource(scan, {
      kind: 'simulator',
      ...simulationOf(camera, settings, surroundings(), litSeconds, []),
    });
    const [lines = 0, pixels = 0] = [scan.lines, scan.pixels].map((runs) =>
      sum(runs.map(({ count }) => count)),
    );
    const words = new Uint16Array(lines * pixels * scan.channels.length);
    const frame = new Uint16Array(pixelsIn(area));
    try {
      for (let index = 0; ; index++) {
        await native.fillFrame(source, { index, readsPerCycle: litSeconds.length }, words);
        await native.sortFrame(source, words, area, frame);
        yield frame;
      }
    } finally {
      native.closeWordSource(source);
    }
  }
}
