import { withChips, type Camera } from '../../../camera/instruments.js';
import type { SimSettings } from '../../../camera/simulation.js';
import type { Surroundings } from '../../../camera/surroundings.js';
import type { EmulatedCard } from '../../../emulators/card-server.js';
import type { Faults } from '../../../emulators/faults.js';
import { reasonOf } from '../../../support/errors.js';
import { Queue } from '../../../support/waiting.js';
import type { Fibre } from './fibre.js';
import { firstCycleOf, runReadout, type Readout } from './readout.js';
import { ticksOf } from './sequencer.js';

const LEVEL_WORDS = { steps: 1024, program: 512 };

interface Memory {
  readonly steps: number[];
  readonly program: number[];
  /** Chips, outputs, and the two scan directions. */
  readonly registers: number[];
  readonly resetWindows: Readout['resetWindows'][number][];
  idleAddress?: number;
  /** Undefined while loading has halted the sequencer. */
  idleSinceMs?: number;
}

const blankMemory = (): Memory => ({ steps: [], program: [], registers: [], resetWindows: [] });

/** The ROCon card. patterns/emulator.pat names its commands. */
export class RackCard implements EmulatedCard {
  readonly number = 33;
  readonly title = 'an MPIA readout electronics';
  memory = blankMemory();
  private reading: AbortController | undefined;
  private readonly reads = new Queue();

  constructor(
    private readonly camera: Camera,
    private sim: SimSettings,
    private readonly surroundings: () => Surroundings,
    private readonly fibres: readonly Fibre[],
    private readonly faults: Faults,
    private readonly tell: (text: string) => void,
  ) {}

  reset(): void {
    this.stop();
    this.memory = blankMemory();
  }

  obey(command: number, _module: number, args: readonly number[]): string[] {
    const { memory } = this;
    const [first = 0, ...rest] = args;
    const [second = 0, x = 0, y = 0, width = 0, height = 0] = rest;
    if (!args.every(Number.isSafeInteger) || first < 0)
      throw new Error('arguments are whole numbers');
    if (command === 500 || command === 700)
      this.load(command === 500 ? 'program' : 'steps', first, rest);
    else if (command === 590) this.start(first, second === 1);
    else if (command === 591) this.stop();
    else if (command === 592) memory.idleAddress = first;
    else if (command === 710 && first < 4) memory.registers[first] = second;
    else if (command === 730 && first < 256)
      memory.resetWindows[first] = { chip: second, x, y, width, height };
    // A bias is accepted, but does not change the simulated detector.
    else if (command !== 720 || x < 0 || x > 4095)
      throw new Error('unknown command, or out of range');
    return [];
  }

  private load(level: keyof typeof LEVEL_WORDS, address: number, words: readonly number[]): void {
    if (words.length > 256 || address + words.length > LEVEL_WORDS[level])
      throw new Error('beyond the table');
    for (const [index, word] of words.entries()) this.memory[level][address + index] = word;
    this.memory.idleSinceMs = undefined;
  }

  private stop(): void {
    if (this.reading) for (const fibre of this.fibres) fibre.leaveWordsBehind();
    this.reading?.abort();
    this.reading = undefined;
    this.memory.idleSinceMs ??= performance.now();
  }

  private untilIdleCycleEndsMs(): number {
    const { idleAddress, idleSinceMs } = this.memory;
    if (idleAddress === undefined || idleSinceMs === undefined || this.sim.speed === 'max')
      return 0;
    const cycleMs = ticksOf(this.memory, idleAddress) / 1e6 / this.sim.speed;
    return cycleMs - ((performance.now() - idleSinceMs) % cycleMs);
  }

  private start(address: number, waitsForIdle: boolean): void {
    const { memory, fibres, faults, sim } = this;
    const [chips, channelsPerChip, horizontalInversion = 0, verticalInversion = 0] =
      memory.registers;
    if (
      chips === undefined ||
      channelsPerChip === undefined ||
      firstCycleOf(memory, address).frames.length === 0
    ) {
      throw new Error('no pattern is loaded');
    }
    const startMs = performance.now() + (waitsForIdle ? this.untilIdleCycleEndsMs() : 0);
    const camera = {
      ...withChips(this.camera, chips),
      channelsPerChip,
      horizontalInversion,
      verticalInversion,
    };
    const { signal } = (this.reading = new AbortController());
    const { resetWindows, ...tables } = structuredClone(memory);
    this.sim = { ...sim, exposure: sim.exposure + 1 };
    memory.idleSinceMs = undefined;
    void this.reads.add(async () => {
      try {
        const { frames, ticks } = await runReadout({
          tables,
          address,
          camera,
          resetWindows,
          sim,
          surroundings: this.surroundings(),
          fibres,
          faults,
          startMs,
          signal,
        });
        this.tell(
          `${signal.aborted ? 'stopped' : 'read'}: ${frames} frames, ${ticks} ticks of 1 ns`,
        );
      } catch (error) {
        this.tell(`the tables failed: ${reasonOf(error)}`);
      }
      if (this.reading?.signal !== signal) return;
      this.reading = undefined;
      this.memory.idleSinceMs = performance.now();
    });
  }
}
