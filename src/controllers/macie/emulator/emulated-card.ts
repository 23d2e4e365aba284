import { readFileSync } from 'node:fs';
import { EMULATOR_GREETING } from '../../../devices/card-link.js';
import type { EmulatorSetup } from '../../../emulators/emulator.js';
import { SortedDetector } from '../../../emulators/sorted-detector.js';
import { REAL_TIME } from '../card.js';
import { registersIn } from '../load-files.js';
import type { MacieSettings } from '../setup.js';
import { Microcode } from './microcode.js';
import { ScienceLink } from './science-link.js';

const SERIAL_NUMBER = 4711;
const [USB, ETHERNET] = [1, 2];
const SOCKET_KIBIBYTES = 2 ** 17;

/** The value of a call, or the bytes that it fills in. */
export type CallResult = number | Uint8Array | Uint16Array;

function registersOf(path: string): Map<number, number> {
  return registersIn(readFileSync(path, 'latin1').split(/[\r\n]/));
}

/** 50 voltages and 29 currents, which are made up. */
function telemetry(isSupplied: boolean): Uint8Array {
  const value = (at: number): number => (at < 50 ? 1.2 + at / 25 : 0.5 * (at - 49));
  return new Uint8Array(
    Float32Array.from({ length: 79 }, (_, at) => (isSupplied ? value(at) : 0)).buffer,
  );
}

/** A MACIE card and its library, by the names of the library's functions. */
export class EmulatedMacie {
  private readonly link = new ScienceLink();
  private readonly counters = new Uint16Array(33);
  private readonly detector: SortedDetector;
  private loaded: 'nothing' | 'firmware' | 'supplies' = 'nothing';
  private microcode: Microcode | undefined;
  /** False from a loss of the link until the card is looked for again. */
  private isLinked = true;
  private isOff = false;
  private wordsRead = 0;

  constructor(
    private readonly bench: EmulatorSetup,
    private readonly settings: MacieSettings,
  ) {
    this.detector = new SortedDetector(bench);
  }

  powerCycle(): void {
    this.microcode?.stop();
    this.link.close();
    [this.loaded, this.microcode, this.isLinked, this.isOff] = ['nothing', undefined, false, false];
  }

  /** The library's buffers go with its process. */
  hostHasGone(): void {
    this.link.close();
  }

  /** Throws the text of a failure. */
  call(name: string, words: readonly string[]): CallResult {
    const [first = 0, second = 0, third = 0, fourth = 0] = words.map(Number);
    if (this.bench.faults.take('switch-off')) {
      this.powerCycle();
      this.isOff = true;
    }
    // The buffers are the library's, so they go even if the card does not answer.
    if (name.endsWith('ScienceInterface') && name.startsWith('Close')) this.link.close();
    if (this.isOff) throw new Error('no response from the card');
    if (name === 'CheckInterfaces') return this.find(words[1]);
    if (name === 'GetHandle') return first === SERIAL_NUMBER ? (first << 4) | second : 0;
    const connection = first & 0xf;
    if (!this.isLinked || first >> 4 !== SERIAL_NUMBER)
      throw new Error('no response from the card');
    if (name.includes(connection === USB ? 'Gige' : 'USB'))
      throw new Error('that is not the connection of this handle');
    if (connection === USB && this.link.isOpen && /^(ReadASIC|Get)/.test(name))
      throw new Error('no register can be read while the science interface is open');
    const path = words.slice(1).join(' ');
    const calls: Partial<Record<string, () => unknown>> = {
      ClosePort: () => 0,
      GetAvailableMACIEs: () => 1,
      GetAvailableASICs: () => Number(this.microcode !== undefined),
      loadMACIEFirmware: () => this.loadFirmware(second ? 1 : 2),
      DownloadMACIEFile: () => this.loadSupplies(path),
      DownloadASICFile: () => this.loadMicrocode(path),
      ReadASICReg: () => this.asic.read(second),
      WriteASICReg: () => this.write(second, third),
      ResetErrorCounters: () => void this.counters.fill(0),
      GetErrorCounters: () => this.counters,
      GetTelemetryAll: () => telemetry(this.loaded === 'supplies'),
      ConfigureScienceInterface: () =>
        this.openScience(third, connection === ETHERNET ? 512 * SOCKET_KIBIBYTES : third * fourth),
      AvailableScienceData: () =>
        2 * (connection === USB ? this.link.wordsBeforeLastPiece : this.link.availableWords),
      ReadScienceData: () => this.readScience(second),
      CloseScienceInterface: () => 0,
    };
    const call = calls[name.replace(/Gige|USB/, '')];
    if (!call) throw new Error(`${name} is not emulated`);
    return (call() ?? 0) as CallResult;
  }

  private get asic(): Microcode {
    if (!this.microcode) throw new Error('no response from the ASIC');
    return this.microcode;
  }

  /** The card is on USB too, so it is found whatever address is asked. */
  private find(address = ''): Uint8Array {
    if (address === 'search') this.bench.tell('the network was searched');
    this.isLinked = true;
    const pace = this.bench.sim.speed === 1 ? `, ${REAL_TIME}` : '';
    const record = Buffer.alloc(240);
    record.writeUInt16LE(SERIAL_NUMBER, 0);
    record.set([Number(address === '127.0.0.1'), 1, 127, 0, 0, 1], 3);
    for (const slot of [1, 2])
      record.write(
        `${EMULATOR_GREETING}, ${slot === this.settings.firmwareSlot ? 'SIDECAR' : 'base'}${pace}`,
        100 * slot - 62,
      );
    return record;
  }

  private loadFirmware(slot: number): number {
    this.microcode?.stop();
    const isRight = slot === this.settings.firmwareSlot;
    [this.loaded, this.microcode] = [isRight ? 'firmware' : 'nothing', undefined];
    return isRight ? 0xac1e : 0xbcde;
  }

  private loadSupplies(path: string): void {
    if (this.loaded === 'nothing' || registersOf(path).size === 0)
      throw new Error('cannot load the file');
    this.loaded = 'supplies';
    this.bench.tell('power on');
  }

  private loadMicrocode(path: string): void {
    const { bench, settings, detector, link, counters } = this;
    if (this.loaded !== 'supplies') throw new Error('no response from the ASIC');
    if (bench.faults.take('refuse')) throw new Error('injected fault');
    this.microcode = new Microcode(
      { bench, settings, detector, link, counters },
      registersOf(path),
    );
    // The download leaves counts behind, which is why clients reset them.
    counters[5] = 1;
    bench.tell('microcode loaded');
  }

  private write(address: number, value: number): void {
    if (this.bench.faults.take('refuse')) throw new Error('injected fault');
    this.asic.write(address, value);
  }

  private openScience(pieceWords: number, roomWords: number): number {
    if (this.bench.faults.take('small-socket')) throw new Error('the socket buffer cannot be se');
    this.link.open(pieceWords, roomWords);
    this.wordsRead = 0;
    return SOCKET_KIBIBYTES;
  }

  private readScience(count: number): Uint16Array {
    if (this.wordsRead >= 2 * this.asic.frameWords && this.bench.faults.take('drop-link')) {
      this.isLinked = false;
      throw new Error('the connection was lost');
    }
    const words = this.link.take(count);
    this.wordsRead += count;
    return words;
  }
}
