// `init camera` on an Archon: the upload, and the detector's power.
import { failureOf, GeirsError } from '../../support/errors.js';
import { poll } from '../../support/waiting.js';
import type { Acf } from './acf.js';
import { hexadecimal, type ArchonLink, type Report } from './link.js';
import type { ParameterValue } from './setup.js';

const APPLY_SECONDS = 30;
const POWER_SECONDS = 10;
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

/** The memory is only text until it is applied, so a failure here changes nothing at the detector. */
export async function upload(link: ArchonLink, { config }: Acf): Promise<void> {
  try {
    await link.send('POLLOFF');
    await link.send('CLEARCONFIG');
    for (const [line, [key, value]] of [...config].entries())
      await link.send(`WCONFIG${hexadecimal(line, 4)}${key}=${value}`);
    await link.send('POLLON');
  } catch (error) {
    await link.send('POLLON').catch(() => undefined);
    const { kind, message } = failureOf(error);
    throw new GeirsError(kind, `${message}; the upload failed, and was not applied`);
  }
}

export async function applyAndPowerOn(link: ArchonLink): Promise<void> {
  await link.send('APPLYALL', APPLY_SECONDS);
  await link.send('POWERON', APPLY_SECONDS);
  const limits = { seconds: POWER_SECONDS, everySeconds: 0.1 };
  const status = await poll(() => link.report('STATUS'), isPowered, limits);
  if (isPowered(status)) return;
  await link.send('POWEROFF', APPLY_SECONDS);
  throw new GeirsError(
    'refused',
    `${POWER_SECONDS} s after POWERON, ${describePower(status)}; it is switched off again`,
  );
}
