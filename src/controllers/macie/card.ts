import { EMULATOR_GREETING } from '../../devices/card-link.js';
import { logsWritten } from '../../disk/log-file.js';
import type { MacieCall, MacieRecord } from '../../native/macie.js';
import { failureOf, GeirsError, reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { endsWithin } from '../../support/waiting.js';
import { macieLibrary, searchCards } from './library.js';
import type { MacieSetup, RegisterName } from './setup.js';

const USUAL_SECONDS = 5;
const LOADING_SECONDS = 120;
/** After that much more, a call is taken to hang for good. Only a new process gets rid of it. */
const HANG_SECONDS = 10;
/** In the command register of a microcode that runs. A dead line may read as all ones. */
const [RUNNING, ALL_ONES] = [0x8000, 0xffff];

/** Ends the firmware's name on an emulator that does not run fast. */
export const REAL_TIME = 'in real time';

/** The MACIE card and its ASIC, with a time limit on every call into the vendor's library. */
export class MacieCard {
  readonly name: string;
  readonly isUsb: boolean;
  private readonly library: MacieCall;
  private record: MacieRecord | undefined;

  constructor(
    private readonly setup: MacieSetup,
    private readonly log: Logger,
  ) {
    this.name = `the MACIE ${setup.address ? `at ${setup.address.host}` : 'on USB'}`;
    this.isUsb = !setup.address;
    this.library = macieLibrary(setup);
  }

  readonly call: MacieCall = async (name, ...args) => {
    const seconds = /^(load|download)/.test(name) ? LOADING_SECONDS : USUAL_SECONDS;
    const result = this.library(name, ...args);
    if (!(await endsWithin(result, seconds))) {
      this.record = undefined;
      void this.exitIfHung(result);
      throw new GeirsError('ctimeout', `${this.name} did not answer within ${seconds} s`);
    }
    return result.catch((error: unknown) => {
      const reason = reasonOf(error);
      throw reason.startsWith('MACIE_')
        ? new GeirsError('refused', `on ${this.name}, ${reason}`)
        : new GeirsError('camline', reason);
    });
  };

  /** No name can stand for a bias register. */
  async write(name: RegisterName, value: number): Promise<void> {
    await this.call('write', this.setup[`${name}Register`], value);
  }

  read(name: RegisterName): Promise<number> {
    return this.call('read', this.setup[`${name}Register`]);
  }

  /** Keeps the connection as long as the ASIC answers through it. */
  async connect(): Promise<{
    record: MacieRecord;
    isEmulator: boolean;
    keepsRealTime: boolean;
    hasAsic: boolean;
  }> {
    let { record } = this;
    let hasAsic = record !== undefined && (await this.asicAnswers());
    if (!record || !hasAsic) {
      await this.disconnect();
      record = await this.find();
      await this.call('connect', record.serialNumber, this.isUsb);
      await this.call('requireAnswer');
      this.record = record;
      hasAsic = await this.asicAnswers();
    }
    const isEmulator = record.firmware.some((name) => name.startsWith(EMULATOR_GREETING));
    const keepsRealTime = !isEmulator || record.firmware.some((name) => name.endsWith(REAL_TIME));
    return { record, isEmulator, keepsRealTime, hasAsic };
  }

  async disconnect(): Promise<void> {
    this.record = undefined;
    await this.call('disconnect');
  }

  /** The library's own test knows only of an ASIC whose firmware this process has loaded. */
  private async asicAnswers(): Promise<boolean> {
    const state = await this.read('command').catch((error: unknown) => {
      if (failureOf(error).kind === 'refused') return 0;
      throw error;
    });
    return (state & RUNNING) !== 0 && state !== ALL_ONES;
  }

  private async find(): Promise<MacieRecord> {
    const { address } = this.setup;
    const [card, ...others] = (await searchCards(this.setup, this.call)).filter((one) =>
      address ? one.hasEthernet && one.address.join('.') === address.host : one.hasUsb,
    );
    if (others.length > 0)
      throw new GeirsError(
        'camline',
        `there are ${others.length + 1} cards that could be ${this.name}; connect only one`,
      );
    if (card) return card;
    const advice = address ? 'address' : 'udev rule';
    throw new GeirsError(
      'camline',
      `no connection to ${this.name}; check its power, cable and ${advice}`,
    );
  }

  private async exitIfHung(call: Promise<unknown>): Promise<void> {
    if (await endsWithin(call, HANG_SECONDS)) return;
    this.log.error('the MACIE library hangs, so this process makes way for another');
    await logsWritten(0.1);
    process.kill(process.pid, 'SIGKILL');
  }
}
