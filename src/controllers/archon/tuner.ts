import type { Camera } from '../../camera/instruments.js';
import { inVolts, type Adjustment, type Measurement, type Tuning } from '../../camera/tuning.js';
import { checksumOf } from '../../disk/text-file.js';
import { GeirsError } from '../../support/errors.js';
import { clamp, isNumeral } from '../../support/numbers.js';
import type { Findings, Recipe, Tuner } from '../controller.js';
import { readAcf } from './acf.js';
import { biasesIn } from './biases.js';
import type { ConfigMemory } from './config-memory.js';
import type { ArchonConnection } from './connection.js';
import { hexadecimal } from './link.js';
import {
  APPLY_SECONDS,
  asMeasured,
  describePower,
  isPowered,
  powerOff,
  powerOn,
  unsettled,
} from './loading.js';
import type { ArchonSetup } from './setup.js';

const UNITS: readonly [RegExp, Measurement['unit']][] = [
  [/_V\d*$/, 'V'],
  [/_I\d+$/, 'mA'],
  [/^[^/]*_I$/, 'A'],
  [/TEMP$/, 'degC'],
];

export class ArchonTuner implements Tuner {
  /** The names of the biases by their keys, as last seen. */
  private names = new Map<string, string>();

  constructor(
    private readonly connection: ArchonConnection,
    private readonly setup: ArchonSetup,
    private readonly camera: Camera,
  ) {}

  async recipe(): Promise<Recipe> {
    const { acf, afterPowerOn, serialWords, serialSlot } = this.setup;
    await readAcf(this.setup, this.camera);
    return {
      acf: await checksumOf(acf),
      afterPowerOn: JSON.stringify(afterPowerOn),
      serialWords: JSON.stringify(serialWords.map((word) => [serialSlot, word])),
    };
  }

  async inspect(findings: Findings): Promise<Tuning> {
    const { memory } = await this.connection.loaded(findings);
    const { link } = memory;
    // Newer backplanes take a second client.
    if (!(await memory.refresh())) throw this.connection.lost();
    const status = await link.report('STATUS');
    if (!isPowered(status) && status.POWER !== '2')
      throw new GeirsError(
        'refused',
        `on ${link.name} ${describePower(status)}; send 'init camera'`,
      );
    const biases = biasesIn(memory.config, this.setup);
    this.names = new Map(biases.map(({ key, name }) => [key, name]));
    return { isPowered: isPowered(status), biases: asMeasured(biases, status) };
  }

  async adjust(adjustment: Adjustment, findings: Findings): Promise<Findings> {
    const loaded = async (): Promise<ConfigMemory> =>
      (await this.connection.loaded(findings)).memory;
    if (adjustment.kind === 'preamp') throw new Error('an Archon has no preamp');
    if (adjustment.kind === 'bias') await this.setBias(await loaded(), adjustment);
    else if (adjustment.isOn) await powerOn(await loaded(), this.setup);
    else await powerOff((await this.connection.open()).link);
    return {};
  }

  /** Of the biases, only those in use. */
  async measure(): Promise<Measurement[]> {
    const status = await (await this.connection.open()).link.report('STATUS');
    return Object.entries(status).flatMap(([key, text = '']) => {
      const unit = UNITS.find(([form]) => form.test(key))?.[1];
      if (!unit || !isNumeral(text)) return [];
      if (!/\/.*_[VI]\d+$/.test(key)) return { name: key, value: Number(text), unit };
      const name = this.names.get(key.replace(/_I(?=\d+$)/, '_V'));
      return name ? { name: `${name}_${unit === 'V' ? 'V' : 'I'}`, value: Number(text), unit } : [];
    });
  }

  private async setBias(
    memory: ConfigMemory,
    { name, volts: wanted, range }: Extract<Adjustment, { kind: 'bias' }>,
  ): Promise<void> {
    const { link } = memory;
    const bias = biasesIn(memory.config, this.setup).find((one) => one.name === name);
    if (!bias) throw this.connection.lost();
    // No exponent, which the Archon may not read.
    const volts = clamp(Number(wanted.toFixed(6)), range.lowest, range.highest);
    await memory.write(bias.key, volts.toFixed(6));
    await link.send(`APPLYMOD${hexadecimal(bias.slot - 1, 2)}`, APPLY_SECONDS);
    const stored = Number(await memory.reread(bias.key));
    if (!(Math.abs(stored - volts) < 1e-6))
      throw new GeirsError('refused', `${link.name} has not stored ${name} = ${inVolts(volts)}`);
    const [stray] = await unsettled(link, [{ ...bias, volts }]);
    if (stray !== undefined) throw new GeirsError('refused', `${link.name} has ${stray}`);
  }
}
