// The biases in an Archon's configuration.
import type { Voltage } from '../../camera/tuning.js';
import { keysOf } from '../../support/lists.js';
import { BIAS_KEY, type ArchonSettings } from './setup.js';

export interface ArchonBias extends Voltage {
  readonly key: string;
  readonly slot: number;
}

/** The enabled outputs that have a name, a label or a voltage. Without a name of its own, one goes by its key. */
export function biasesIn(
  config: ReadonlyMap<string, string>,
  { bias: named, limits }: Pick<ArchonSettings, 'bias' | 'limits'>,
): ArchonBias[] {
  const outputs = [...config].flatMap(([key, value]) => {
    const [, slot, kind = '', number = ''] = BIAS_KEY.exec(key) ?? [];
    if (slot === undefined || config.get(`MOD${slot}/${kind}_ENABLE${number}`) === '0') return [];
    const label = config.get(`MOD${slot}/${kind}_LABEL${number}`) ?? '';
    const name = label
      .toUpperCase()
      .replace(/[^A-Z\d]/g, '')
      .slice(0, 40);
    return { key, slot: Number(slot), volts: Number(value), label: name };
  });
  return outputs.flatMap(({ key, slot, volts, label }) => {
    const isItsOwn =
      label !== '' && !named[label] && outputs.filter((one) => one.label === label).length === 1;
    const given = keysOf(named).find((name) => named[name] === key);
    const name = given ?? (isItsOwn ? label : key.replace('/', '_'));
    const isInUse = given ?? (label !== '' || volts !== 0 || limits[name]);
    return isInUse ? { name, volts, limits: limits[name] ?? null, key, slot } : [];
  });
}
