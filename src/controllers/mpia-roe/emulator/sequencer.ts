// Executes the two levels of tables, as patterns/emulator.pat defines them. A tick is a nanosecond.
import type { Run } from '../../../camera/geometry.js';

// prettier-ignore
const STEPS = [
  'end', 'wait', 'skip pixels', 'read pixels', 'clock pixels', 'rewind', 'next line', 'first line',
  'reset line', 'reset chip', 'reset windows', 'mark',
] as const;
const INSTRUCTIONS = ['return', 'run', 'call', 'pause'] as const;
const DEEPEST_CALL = 16;

export interface Tables {
  readonly steps: readonly number[];
  readonly program: readonly number[];
}

export interface ClockedFrame {
  readonly lines: Run[];
  readonly pixels: Run[];
  /** Of its first line. */
  ticksSinceReset: number;
  /** No frame was read since the last reset. */
  readonly isFresh: boolean;
}

/** Once over the detector. With two frames, their lines take turns on the fibre. */
export interface Pass {
  readonly startTick: number;
  endTick: number;
  readonly frames: ClockedFrame[];
  resetWindows: number;
  marker?: number;
}

function* wordsFrom<Name>(
  table: readonly number[],
  address: number,
  names: readonly Name[],
): Generator<[Name, number, number]> {
  for (let at = address; ; at += 3) {
    const [code = -1, a, b] = table.slice(at, at + 3);
    const name = names[code];
    if (name === undefined || a === undefined || b === undefined)
      throw new Error(`no instruction at address ${at}`);
    if (code === 0) return;
    yield [name, a, b];
  }
}

export class Sequencer {
  tick = 0;
  private line = 0;
  private pass: Pass | undefined;
  private reset = { tick: 0, isUnread: false, isOfChip: false };

  constructor(private readonly tables: Tables) {}

  /** The passes that convert pixels, each once it is over. */
  *run(address: number): Generator<Pass> {
    yield* this.call(address, 0);
    yield* this.endPass();
  }

  private *call(address: number, depth: number): Generator<Pass> {
    if (depth > DEEPEST_CALL) throw new Error('calls are nested too deeply');
    for (const [instruction, a, b] of wordsFrom(this.tables.program, address, INSTRUCTIONS)) {
      if (instruction === 'pause') this.tick += a * 1e6 + b;
      if (instruction === 'run' && b > 0) yield* this.runSteps(a, b);
      for (let round = 0; instruction === 'call' && round < b; round++)
        yield* this.call(a, depth + 1);
    }
  }

  /** Every round is like the first, a line further on, so one is followed and the rest are counted. */
  private *runSteps(address: number, rounds: number): Generator<Pass> {
    const [firstTick, firstLine] = [this.tick, this.line];
    const isFirstOfPass = this.pass?.frames.length === 0;
    let scan = { pixel: 0, startTick: this.tick, runs: [] as Run[] };
    let scans = 0;
    for (const [step, count, ticks] of wordsFrom(this.tables.steps, address, STEPS)) {
      if (step === 'first line') {
        yield* this.endPass();
        this.pass = { startTick: this.tick, endTick: 0, frames: [], resetWindows: 0 };
        this.line = 0;
      }
      if (step === 'reset chip' || (step === 'reset line' && isFirstOfPass)) {
        this.reset = { tick: this.tick, isUnread: true, isOfChip: step === 'reset chip' };
      }
      if (step === 'read pixels') scan.runs.push({ first: scan.pixel, count });
      if (step.endsWith('pixels')) scan.pixel += count;
      if (step === 'next line') this.line += count * rounds;
      if (step === 'reset windows' && this.pass) this.pass.resetWindows = count;
      if (step === 'mark' && this.pass) this.pass.marker = count;
      this.tick += count * ticks;
      if (step === 'mark') yield* this.endPass();
      if (step !== 'rewind') continue;
      if (scan.runs.length > 0)
        this.frameOf(scans++, scan).lines.push({ first: firstLine, count: rounds });
      scan = { pixel: 0, startTick: this.tick, runs: [] };
    }
    this.tick += (rounds - 1) * (this.tick - firstTick);
  }

  private frameOf(index: number, scan: { startTick: number; runs: Run[] }): ClockedFrame {
    if (!this.pass) throw new Error('pixels are read before the first line');
    const known = this.pass.frames[index];
    if (known) return known;
    const { tick, isUnread } = this.reset;
    const frame = {
      lines: [],
      pixels: scan.runs,
      ticksSinceReset: scan.startTick - tick,
      isFresh: isUnread,
    };
    this.reset.isUnread = false;
    this.pass.frames.push(frame);
    return frame;
  }

  private *endPass(): Generator<Pass> {
    const { pass, reset, tick } = this;
    this.pass = undefined;
    if (!pass || pass.frames.length === 0) return;
    // After a reset of the whole chip, lines differ. The simulator has one time: that of the last.
    if (reset.isOfChip) for (const frame of pass.frames) frame.ticksSinceReset = tick - reset.tick;
    yield { ...pass, endTick: tick };
  }
}

export function ticksOf(tables: Tables, address: number): number {
  const sequencer = new Sequencer(tables);
  for (const passes = sequencer.run(address); !passes.next().done;);
  return sequencer.tick;
}
