import { detectorOf, inFrame } from '../../../camera/detector.js';
import type { Rect } from '../../../camera/geometry.js';
import type { Camera } from '../../../camera/instruments.js';
import { scanOf } from '../../../camera/readout-plan.js';
import { simulationOf, type SimSettings } from '../../../camera/simulation.js';
import type { Surroundings } from '../../../camera/surroundings.js';
import { native } from '../../../native/addon.js';
import { itemAt } from '../../../support/lists.js';
import { sum } from '../../../support/numbers.js';
import { sleep } from '../../../support/waiting.js';
import type { Faults } from '../../../emulators/faults.js';
import { FIFO_BYTES, type Fibre } from './fibre.js';
import { Sequencer, type ClockedFrame, type Pass, type Tables } from './sequencer.js';

const WORDS_AT_ONCE = 2 ** 18;

export interface Readout {
  readonly tables: Tables;
  readonly address: number;
  readonly camera: Camera;
  readonly resetWindows: readonly (Rect & { readonly chip: number })[];
  readonly sim: SimSettings;
  readonly surroundings: Surroundings;
  readonly fibres: readonly Fibre[];
  readonly faults: Faults;
  /** The real time at which the first tick falls. */
  readonly startMs: number;
  readonly signal: AbortSignal;
}

/** The frames from one reset to the next, which all cycles repeat. Throws if the tables are faulty. */
export function firstCycleOf(
  tables: Tables,
  address: number,
): { frames: ClockedFrame[]; resetWindows: number } {
  const cycle = { frames: [] as ClockedFrame[], resetWindows: 0 };
  for (const { frames, resetWindows } of new Sequencer(tables).run(address)) {
    for (const frame of frames) {
      if (frame.isFresh && cycle.frames.length > 0) return cycle;
      cycle.frames.push(frame);
    }
    cycle.resetWindows = resetWindows;
  }
  return cycle;
}

/** A fibre's words of one pass: with two frames, a line of each in turn. */
function wordsOnFibre(
  frames: readonly Uint16Array[],
  fibre: number,
  fibres: number,
  lines: number,
): Uint16Array {
  const length = itemAt(frames, 0).length / fibres;
  if (frames.length === 1) return itemAt(frames, 0).subarray(fibre * length, (fibre + 1) * length);
  const words = new Uint16Array(frames.length * length);
  const perLine = length / lines;
  for (let turn = 0; turn < frames.length * lines; turn++) {
    const start = fibre * length + Math.floor(turn / frames.length) * perLine;
    words.set(
      itemAt(frames, turn % frames.length).subarray(start, start + perLine),
      turn * perLine,
    );
  }
  return words;
}

/** Sends each part of a pass when its ticks are due. */
async function sendPass(
  readout: Readout,
  pass: Pass,
  streams: readonly Uint16Array[],
  number: number,
): Promise<void> {
  const { fibres, sim, startMs, signal } = readout;
  const { length } = itemAt(streams, 0);
  for (let sent = 0; sent < length && !signal.aborted; sent += WORDS_AT_ONCE) {
    const tick =
      pass.startTick +
      (pass.endTick - pass.startTick) * Math.min((sent + WORDS_AT_ONCE) / length, 1);
    if (sim.speed !== 'max')
      await sleep((startMs + tick / 1e6 / sim.speed - performance.now()) / 1000, signal);
    await Promise.all(
      streams.map((words, index) =>
        itemAt(fibres, index).send(words.subarray(sent, sent + WORDS_AT_ONCE), signal),
      ),
    );
  }
  if (pass.marker === undefined || signal.aborted) return;
  const marker = Uint16Array.of(pass.marker, number);
  await Promise.all(streams.map((_, index) => itemAt(fibres, index).send(marker, signal)));
}

/** Runs the tables against the simulated detector. Returns what they made. */
export async function runReadout(readout: Readout): Promise<{ frames: number; ticks: number }> {
  const { tables, address, camera, sim, faults, signal } = readout;
  const cycle = firstCycleOf(tables, address);
  const first = itemAt(cycle.frames, 0);
  const { chips } = detectorOf(camera);
  const resetWindows = readout.resetWindows
    .slice(0, cycle.resetWindows)
    .map((window) => inFrame(window, itemAt(chips, window.chip - 1).axes));
  const seconds = cycle.frames.map(({ ticksSinceReset }) => ticksSinceReset / 1e9);
  const scan = scanOf(camera, first);
  const source = await native.openWordSource(scan, {
    kind: 'simulator',
    ...simulationOf(camera, sim, readout.surroundings, seconds, resetWindows),
  });
  const lines = sum(first.lines.map(({ count }) => count));
  const frameWords = lines * sum(first.pixels.map(({ count }) => count)) * scan.channels.length;

  const sequencer = new Sequencer(tables);
  const [isCut, overflows] = [faults.take('cut-fibre'), faults.take('overflow')];
  const memory: Uint16Array[] = [];
  let [frames, passes] = [0, 0];
  for (const pass of sequencer.run(address)) {
    if (signal.aborted) break;
    const words: Uint16Array[] = [];
    while (words.length < pass.frames.length) {
      words.push((memory[words.length] ??= new Uint16Array(frameWords)));
      await native.fillFrame(
        source,
        { index: frames++, readsPerCycle: seconds.length },
        itemAt(words, -1),
      );
    }
    let streams = Array.from({ length: camera.fibres }, (_, fibre) =>
      wordsOnFibre(words, fibre, camera.fibres, lines),
    );
    // Both faults strike in the second pass, so that one frame arrives whole.
    const { length } = itemAt(streams, -1);
    if (passes === 1 && isCut) {
      await Promise.all(
        streams.map((all, index) =>
          itemAt(readout.fibres, index).send(all.subarray(0, length / 2), signal),
        ),
      );
      break;
    }
    if (passes === 1 && overflows)
      streams = streams.map((all) => all.subarray(Math.min(FIFO_BYTES, length) / 2));
    await sendPass(readout, pass, streams, passes++);
  }
  native.closeWordSource(source);
  return { frames, ticks: sequencer.tick };
}
