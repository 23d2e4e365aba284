// An Archon's modules and parameters, and the detector's power.
import { straysIn, type Voltage } from '../../camera/tuning.js';
import { GeirsError } from '../../support/errors.js';
import { isNumeral } from '../../support/numbers.js';
import { poll, sleep } from '../../support/waiting.js';
import { serialKeysOf, type Acf } from './acf.js';
import { biasesIn, type ArchonBias } from './biases.js';
import type { ConfigMemory } from './config-memory.js';
import { hexadecimal, type ArchonLink, type Report } from './link.js';
import type { ArchonSettings, ParameterValue } from './setup.js';

export const APPLY_SECONDS = 30;
const POWER_LIMITS = { seconds: 10, everySeconds: 0.1 };
const SETTLING = { seconds: 3, everySeconds: 0.05 };
const POWER_STATES = ['unknown', 'not configured', 'off', 'partly on', 'on', 'on standby'];

export function describePower({ POWER, POWERGOOD, OVERHEAT }: Report): string {
  return [
    `the detector's power is ${POWER_STATES[Number(POWER)] ?? 'unknown'}`,
    ...(POWERGOOD === '0' ? ['a supply is out of range'] : []),
    ...(OVERHEAT === '1' ? ['the controller is overheated'] : []),
  ].join(', and ');
}

export function isPowered({ POWER, POWERGOOD, OVERHEAT }: Report): boolean {
  return POWER === '4' && POWERGOOD !== '0' && OVERHEAT !== '1';
}

/** Nothing is measured while the power is off, or by a module that does not report it. */
export function asMeasured(biases: readonly ArchonBias[], status: Report): Voltage[] {
  return biases.map(({ key, name, volts, limits }) => {
    const text = isPowered(status) ? (status[key] ?? '') : '';
    return { name, volts, limits, ...(isNumeral(text) && { measuredVolts: Number(text) }) };
  });
}

/** Waits for those biases to reach their settings, and names the ones that have not. */
export function unsettled(link: ArchonLink, biases: readonly ArchonBias[]): Promise<string[]> {
  const look = async (): Promise<string[]> =>
    straysIn(asMeasured(biases, await link.report('STATUS')));
  return poll(look, ({ length }) => length === 0, SETTLING);
}

export async function setParameters(
  link: ArchonLink,
  values: readonly ParameterValue[],
): Promise<void> {
  for (const { name, value } of values) await link.send(`FASTLOADPARAM ${name} ${value}`);
}

/** A file for other modules would put its voltages on other pins. */
export function requireSameModules({ system }: Acf, found: Report): void {
  const others = [...system]
    .filter(([key, type]) => /^MOD\d+_TYPE$/.test(key) && Number(type) !== 0)
    .filter(([key, type]) => Number(found[key] ?? 0) !== Number(type))
    .map(([key, type]) => `${key} is ${found[key] ?? 0}, not ${type}`);
  if (others.length > 0)
    throw new GeirsError(
      'refused',
      `the ACF file's [SYSTEM] is of an Archon with other modules: ${others.join(', ')}`,
    );
}

export async function powerOff(link: ArchonLink): Promise<void> {
  await link.send('POWEROFF', APPLY_SECONDS);
  const isOff = ({ POWER }: Report): boolean => POWER === '1' || POWER === '2';
  const status = await poll(() => link.report('STATUS'), isOff, POWER_LIMITS);
  if (!isOff(status))
    throw new GeirsError(
      'refused',
      `${POWER_LIMITS.seconds} s after POWEROFF, ${describePower(status)}`,
    );
}

async function sendSerialWords(memory: ConfigMemory, settings: ArchonSettings): Promise<void> {
  const [strobe = '', register = ''] = serialKeysOf(settings);
  const steps = settings.serialWords.flatMap(
    (word) =>
      [
        [register, word],
        [strobe, 1],
        [strobe, 0],
      ] as const,
  );
  // The script has just been started, and resets the detector's registers first.
  if (steps.length > 0) await sleep(settings.serialPauseSeconds);
  for (const [key, value] of steps) {
    await memory.write(key, `${value}`);
    await memory.link.send(`APPLYDIO${hexadecimal(settings.serialSlot - 1, 2)}`, APPLY_SECONDS);
    await sleep(settings.serialPauseSeconds);
  }
}

/** Also does all that a site wants after that. */
export async function powerOn(memory: ConfigMemory, settings: ArchonSettings): Promise<void> {
  const { link } = memory;
  if (!isPowered(await link.report('STATUS'))) await link.send('POWERON', APPLY_SECONDS);
  const status = await poll(() => link.report('STATUS'), isPowered, POWER_LIMITS);
  const flaws = isPowered(status)
    ? (await unsettled(link, biasesIn(memory.config, settings))).map(
        (one) => `the Archon has ${one}`,
      )
    : [describePower(status)];
  if (flaws.length > 0) {
    await link.send('POWEROFF', APPLY_SECONDS);
    throw new GeirsError(
      'refused',
      `after POWERON, ${flaws.join(', and ')}; the detector is switched off again`,
    );
  }
  await setParameters(link, [
    { name: settings.framesParameter, value: 0 },
    ...settings.afterPowerOn,
  ]);
  await sendSerialWords(memory, settings);
}
