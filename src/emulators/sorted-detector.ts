import { detectorOf } from '../camera/detector.js';
import { pixelsIn, type Rect } from '../camera/geometry.js';
import { scanOf } from '../camera/readout-plan.js';
import { simulationOf, type SimSettings } from '../camera/simulation.js';
import { amplified, type Voltage, type VoltRange } from '../camera/tuning.js';
import { linesAndPixelsFor } from '../camera/windows.js';
import { native } from '../native/addon.js';
import { itemAt } from '../support/lists.js';
import { clamp, sum } from '../support/numbers.js';
import type { EmulatorSetup } from './emulator.js';

const TRIAL_EXPOSURE = 2 ** 31;

const START_VOLTS = { VRESET: 0.3, DSUB: 1, VBIASGATE: 2.3, VBIASPOWER: 3.3 };
const USUAL_BIAS_VOLTS = START_VOLTS.DSUB - START_VOLTS.VRESET;
/** At that bias a well just fills the converter, as the simulator's does. An ideal ramp does not bend. */
const USUAL_WELL_ADU = { ideal: 63_200, bent: 75_500 };

type SiteLimits = Readonly<Record<string, VoltRange | null>>;

/** For a file that the emulator makes up. They keep within the site's limits, if it has some. */
export function startVolts(limits: SiteLimits): Record<string, number> {
  const volts: Record<string, number> = { ...START_VOLTS };
  for (const [name, range] of Object.entries(limits))
    if (range) volts[name] = clamp(volts[name] ?? 0, range.lowest, range.highest);
  return volts;
}

/** The emulated detector's limits as lines of a site file, unless the site has its own. */
export function ownLimits(limits: SiteLimits): string[] {
  return 'DSUB' in limits ? [] : [`limits.DSUB = ${START_VOLTS.VRESET} ${START_VOLTS.DSUB}`];
}

type Frames = AsyncGenerator<Uint16Array, Uint16Array>;

/** The simulator's frames, row by row in the chip's own orientation. */
export class SortedDetector {
  private exposures = 0;
  private biasVolts = USUAL_BIAS_VOLTS;
  private amplification = 1;

  constructor(private readonly bench: EmulatorSetup) {}

  /** The wells grow with DSUB less VRESET. */
  tune(biases: readonly Pick<Voltage, 'name' | 'volts'>[], amplification = 1): void {
    const voltsOf = (name: keyof typeof START_VOLTS): number =>
      biases.find((bias) => bias.name === name)?.volts ?? START_VOLTS[name];
    this.biasVolts = Math.max(voltsOf('DSUB') - voltsOf('VRESET'), 0);
    this.amplification = amplification;
  }

  /** Ramp after ramp, with a frame at each of those times since the reset. Each overwrites the last. */
  frames(area: Rect, litSeconds: readonly number[], isTrial = false): Frames {
    const { sim } = this.bench;
    const exposure = isTrial ? TRIAL_EXPOSURE : sim.exposure + this.exposures++;
    return this.simulate(area, litSeconds, { ...sim, exposure });
  }

  /** While the reset is held, pixels have neither light nor the noise that its release leaves. */
  async inReset(area: Rect): Promise<Uint16Array> {
    const exposure = TRIAL_EXPOSURE + this.exposures;
    const frames = this.simulate(area, [0], { ...this.bench.sim, exposure, ideal: true });
    for await (const frame of frames) return frame;
    throw new Error('the simulator has given no frame');
  }

  private async *simulate(
    area: Rect,
    litSeconds: readonly number[],
    settings: SimSettings,
  ): Frames {
    const { surroundings } = this.bench;
    const camera = {
      ...amplified(this.bench.camera, this.amplification),
      quarterTurns: 0,
      flip: 0,
    };
    const wellAdu = USUAL_WELL_ADU[settings.ideal ? 'ideal' : 'bent'];
    const usualWell = wellAdu * itemAt(this.bench.camera.gain, 0);
    const scan = scanOf(camera, linesAndPixelsFor([area], detectorOf(camera)));
    const source = await native.openWordSource(scan, {
      kind: 'simulator',
      ...simulationOf(camera, settings, surroundings(), litSeconds, []),
      wellElectrons: (usualWell * this.biasVolts) / USUAL_BIAS_VOLTS,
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
