import type { Camera } from '../../camera/instruments.js';
import { inVolts, type Adjustment, type Measurement, type Tuning } from '../../camera/tuning.js';
import { checksumOf } from '../../disk/text-file.js';
import type { MacieRecord } from '../../native/macie.js';
import { GeirsError } from '../../support/errors.js';
import type { Findings, Recipe, Tuner } from '../controller.js';
import { commands, order } from './asic.js';
import type { MacieCard } from './card.js';
import { frameSecondsOf } from './clocking.js';
import { biasesIn, GAIN_BITS, preampIn, wordFor } from './converters.js';
import { differenceFrom, identityOf, wordFinding } from './identity.js';
import { readLoadFiles } from './load-files.js';
import type { ScienceInterface } from './science-interface.js';
import { biasRegistersOf, type MacieSetup } from './setup.js';

const DETECTOR_OFF = 1;
const TELEMETRY_VOLTAGES = 50;

export class MacieTuner implements Tuner {
  /** The connection through which the ASIC has shown the loaded program. */
  private verified: MacieRecord | undefined;

  constructor(
    private readonly card: MacieCard,
    private readonly science: ScienceInterface,
    private readonly setup: MacieSetup,
    private readonly camera: Camera,
  ) {}

  async recipe(): Promise<Recipe> {
    const { cardFile, microcode, firmwareSlot, pixelMicroseconds } = this.setup;
    await readLoadFiles(this.setup, this.camera);
    return {
      cardFile: await checksumOf(cardFile),
      microcode: await checksumOf(microcode),
      firmwareSlot: `${firmwareSlot}`,
      pixelMicroseconds: `${pixelMicroseconds}`,
    };
  }

  /** After a load. Gives the findings by which the ASIC is known again. */
  async mark(microcode: ReadonlyMap<number, number>): Promise<Findings> {
    const { card, setup } = this;
    const { record } = await card.connect();
    const identity = await identityOf(card, record.serialNumber, setup, microcode);
    this.verified = record;
    return { ...identity, gain: await card.read('gain') };
  }

  async inspect(findings: Findings): Promise<Tuning> {
    const { card, setup } = this;
    await this.requireLoaded(findings);
    const registers = new Map<number, number>();
    for (const { address } of biasRegistersOf(setup))
      registers.set(address, await card.call('read', address));
    return {
      isPowered: (await card.read('power')) !== DETECTOR_OFF,
      biases: biasesIn(registers, setup),
      preamp: preampIn(await card.read('gain'), findings.gain ?? 0),
    };
  }

  async adjust(adjustment: Adjustment, findings: Findings): Promise<Findings> {
    const { card, setup } = this;
    if (adjustment.kind === 'power' && !adjustment.isOn) await card.connect();
    else await this.requireLoaded(findings);
    const idleSeconds = frameSecondsOf(setup, findings, this.camera, undefined);
    await this.science.untilIdle(idleSeconds);
    const [address, word] = await this.registerFor(adjustment);
    await card.call('write', address, word);
    await order(card, commands.reconfigure, idleSeconds);
    const found = await card.call('read', address);
    if (found === word) return wordFinding(address, word);
    const [at, is, was] = [address, found, word].map((one) => one.toString(16).toUpperCase());
    throw new GeirsError(
      'refused',
      `the ASIC's register ${at} holds ${is}, though ${was} was written`,
    );
  }

  /** The library gives no names, so each goes by its place. */
  async measure(): Promise<Measurement[]> {
    await this.card.connect();
    return (await this.card.call('telemetry')).flatMap((float, at): Measurement[] => {
      const value = Number(float.toPrecision(6));
      if (!Number.isFinite(value)) return [];
      return at < TELEMETRY_VOLTAGES
        ? [{ name: `V${at}`, value, unit: 'V' }]
        : [{ name: `I${at - TELEMETRY_VOLTAGES}`, value, unit: 'mA' }];
    });
  }

  /** Throws unless the ASIC runs what `init camera` has loaded. */
  async requireLoaded(findings: Findings): ReturnType<MacieCard['connect']> {
    const { card } = this;
    const connection = await card.connect();
    const { record, hasAsic } = connection;
    if (!hasAsic)
      throw new GeirsError(
        'refused',
        `no ASIC answers on ${card.name}, as after a loss of power; send 'init camera'`,
      );
    if (record === this.verified) return connection;
    const difference = await differenceFrom(findings, card, record.serialNumber, this.setup);
    if (difference !== undefined)
      throw new GeirsError('refused', `${card.name} holds ${difference}; send 'init camera'`);
    this.verified = record;
    return connection;
  }

  private async registerFor(adjustment: Adjustment): Promise<[address: number, word: number]> {
    const { card, setup } = this;
    if (adjustment.kind === 'power')
      return [setup.powerRegister, adjustment.isOn ? 0 : DETECTOR_OFF];
    if (adjustment.kind === 'preamp')
      return [setup.gainRegister, ((await card.read('gain')) & ~GAIN_BITS) | adjustment.code];
    const { name, volts, range } = adjustment;
    const address = setup.bias[name];
    const word = address && wordFor(await card.call('read', address), volts, range);
    if (address && typeof word === 'number') return [address, word];
    throw new GeirsError(
      'range',
      `the converter of ${name} has no step near ${inVolts(volts)} within its limits`,
    );
  }
}
