import type { Rect } from '../../../camera/geometry.js';
import type { EmulatorSetup } from '../../../emulators/emulator.js';
import type { SortedDetector } from '../../../emulators/sorted-detector.js';
import { reasonOf } from '../../../support/errors.js';
import { keysOf } from '../../../support/lists.js';
import { indices } from '../../../support/numbers.js';
import { sleep } from '../../../support/waiting.js';
import { wholeChip } from '../../sorting-controllers.js';
import { biasesIn, preampIn } from '../converters.js';
import type { MacieSettings, RegisterName } from '../setup.js';
import type { ScienceLink } from './science-link.js';

const WORDS_AT_ONCE = 2 ** 17;
const WORDS_IN_A_PACKET = 716;
const UNPOWERED_ADU = 12_000;
const [EXPOSING, RECONFIGURING] = [1, 2];
/** The microcode keeps the addresses of the detector's own registers above a window's 12 bits. */
const WINDOW_TAGS = { firstX: 0xa000, lastX: 0xb000, firstY: 0x8000, lastY: 0x9000 };
const [FIFO_OVERFLOW, SCIENCE_PARITY] = [21, 25];

export interface AsicParts {
  readonly bench: EmulatorSetup;
  readonly settings: MacieSettings;
  readonly detector: SortedDetector;
  readonly link: ScienceLink;
  readonly counters: Uint16Array;
}

/** Behaves as Teledyne's microcode for the slow mode, at the addresses of the site's register map. */
export class Microcode {
  /** What the last reconfiguration has taken over. */
  private inForce = new Map<number, number>();
  private exposure: AbortController | undefined;
  private isReconfiguring = false;
  private exposures = 0;
  private extraPixels = 7;
  private readonly loadedGain: number;

  constructor(
    private readonly parts: AsicParts,
    private readonly registers: Map<number, number>,
  ) {
    this.loadedGain = this.read(parts.settings.gainRegister);
  }

  read(address: number): number {
    if (address !== this.parts.settings.commandRegister) return this.registers.get(address) ?? 0;
    return 0x8000 | (this.exposure ? EXPOSING : 0) | (this.isReconfiguring ? RECONFIGURING : 0);
  }

  write(address: number, value: number): void {
    const { settings, bench } = this.parts;
    if (address >= 0x6000 && address < 0x6038) {
      bench.tell('a bias register was written');
      if (bench.faults.take('stuck-bias')) return;
    }
    if (address === settings.powerRegister) bench.tell(`detector ${value ? 'off' : 'on'}`);
    if (address !== settings.commandRegister) this.registers.set(address, value & 0xffff);
    else if (value & RECONFIGURING) void this.reconfigure();
    else if (value & EXPOSING) this.start();
    else this.stop();
  }

  stop(): void {
    if (this.exposure) this.parts.link.leaveWordsBehind();
    this.exposure?.abort();
    this.exposure = undefined;
  }

  get frameWords(): number {
    return this.area.width * this.area.height;
  }

  private setting(name: RegisterName): number {
    return this.inForce.get(this.parts.settings[`${name}Register`]) ?? 0;
  }

  private get isWindow(): boolean {
    return (this.setting('mode') & 2) !== 0;
  }

  private get area(): Rect {
    const side = 1024 * this.setting('detector');
    if (!this.isWindow) return { x: 0, y: 0, width: side, height: side };
    const [x = 0, lastX = 0, y = 0, lastY = 0] = keysOf(WINDOW_TAGS).map(
      (name) => this.setting(name) & 0xfff,
    );
    return { x, y, width: lastX - x + 1, height: lastY - y + 1 };
  }

  private get frameSeconds(): number {
    const { rowPixelsRegister, frameRowsRegister, pixelMicroseconds } = this.parts.settings;
    return (this.read(rowPixelsRegister) * this.read(frameRowsRegister) * pixelMicroseconds) / 1e6;
  }

  /** It waits for the end of the idle frame, which is half a frame on average. */
  private async reconfigure(): Promise<void> {
    const { settings, bench } = this.parts;
    this.isReconfiguring = true;
    await sleep(bench.sim.speed === 'max' ? 0.002 : this.frameSeconds / 2 / bench.sim.speed);
    if (bench.faults.take('slow-clock')) this.extraPixels += 5;
    for (const name of keysOf(WINDOW_TAGS)) {
      const address = settings[`${name}Register`];
      this.registers.set(address, (this.read(address) & 0xfff) | WINDOW_TAGS[name]);
    }
    this.inForce = new Map(this.registers);
    const { amplification } = preampIn(this.setting('gain'), this.loadedGain);
    this.parts.detector.tune(biasesIn(this.inForce, settings), amplification);
    const { width, height } = this.area;
    const outputs = this.isWindow ? 1 : this.setting('outputs');
    this.registers.set(settings.rowPixelsRegister, width / outputs + this.extraPixels);
    this.registers.set(settings.frameRowsRegister, height + 1);
    this.isReconfiguring = false;
  }

  private start(): void {
    if (this.exposure ?? this.isReconfiguring) return;
    const { signal } = (this.exposure = new AbortController());
    const { tell } = this.parts.bench;
    const counts = (['resets', 'reads', 'groups', 'drops', 'ramps'] as const).map(
      (name) => `${name} ${this.setting(name)}`,
    );
    const { x, y, width, height } = this.area;
    tell(`exposure: ${counts.join(', ')}; ${width} x ${height} pixels from (${x}, ${y})`);
    void this.expose(signal)
      .catch((error: unknown) => tell(`the microcode failed: ${reasonOf(error)}`))
      .then(() => {
        if (!signal.aborted) this.exposure = undefined;
      });
  }

  private async expose(signal: AbortSignal): Promise<void> {
    const { detector, bench } = this.parts;
    const { frameSeconds, area } = this;
    const [resets, reads, drops] = [
      this.setting('resets'),
      this.setting('reads'),
      this.setting('drops'),
    ];
    if (this.setting('mode') & 1) throw new Error('its Fowler mode is not emulated');
    if (1024 * this.setting('detector') !== wholeChip(bench.camera).width)
      throw new Error('it is set for another detector');
    // In frame times since the end of the last reset.
    const ends = indices(this.setting('groups') * reads).map(
      (read) => read + Math.floor(read / reads) * drops + 1,
    );
    const rampFrames = resets + (ends.at(-1) ?? 0);
    // The first exposure is the driver's reference. It has no faults, and no number in the series.
    const isTrial = this.exposures++ === 0;
    const isShifted = this.isWindow && this.setting('clocking') & 1 && this.exposures % 2 === 1;
    const frames = detector.frames(
      isShifted ? { ...area, x: area.x ^ 1 } : area,
      ends.map((end) => end * frameSeconds),
      isTrial,
    );
    const startMs = performance.now();
    const until = (frame: number): Promise<void> =>
      sleep(
        bench.sim.speed === 'max'
          ? 0
          : (frame * frameSeconds) / bench.sim.speed - (performance.now() - startMs) / 1000,
        signal,
      );
    let index = 0;
    for await (const pixels of frames) {
      const [ramp, read] = [Math.floor(index / ends.length), index % ends.length];
      if (this.setting('power') === 1) pixels.fill(UNPOWERED_ADU);
      const began = ramp * rampFrames + resets + (ends[read] ?? 0) - 1;
      if (read === 0 && this.setting('options') & 1)
        for (let reset = 0; reset < resets; reset++)
          await this.send(pixels, () => until(began), signal, false);
      if (index === 1 && !isTrial && bench.faults.take('stall')) await sleep(1000, signal);
      const lost =
        index === 0 && !isTrial && bench.faults.take('lost-start') ? WORDS_IN_A_PACKET : 0;
      await this.send(
        pixels.subarray(lost),
        (share) => until(began + share),
        signal,
        index === 1 && !isTrial,
      );
      if (signal.aborted || ++index === ends.length * this.setting('ramps')) break;
    }
  }

  /** Faults strike in the second frame, so that one arrives whole. */
  private async send(
    pixels: Uint16Array,
    until: (share: number) => Promise<void>,
    signal: AbortSignal,
    isSecond: boolean,
  ): Promise<void> {
    const { link, counters, bench } = this.parts;
    const step = Math.min(WORDS_AT_ONCE, Math.ceil(pixels.length / 2));
    for (let first = 0; first < pixels.length; first += step) {
      let words = pixels.subarray(first, first + step);
      await until((first + words.length) / pixels.length);
      // Only real time is a fair race: faster than that, the detector waits for the host.
      if (bench.sim.speed !== 1) await link.changes.until(() => link.hasRoomFor(step), { signal });
      if (signal.aborted) return;
      const strikes = (fault: string): boolean => isSecond && first > 0 && bench.faults.take(fault);
      if (strikes('lost-word')) words = words.subarray(1);
      if (strikes('bad-word')) [words, counters[SCIENCE_PARITY]] = [words.with(0, 0xdead), 1];
      if (strikes('overflow') || !link.hasRoomFor(words.length))
        counters[FIFO_OVERFLOW] = (counters[FIFO_OVERFLOW] ?? 0) + 1;
      else link.send(words);
    }
  }
}
