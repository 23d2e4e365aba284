// How a later process tells that the ASIC still holds what `init camera` and tuning have put there.
import { inVolts } from '../../camera/tuning.js';
import { indices, spreadOver } from '../../support/numbers.js';
import type { Findings } from '../controller.js';
import { digestOf } from '../sorting-controllers.js';
import { untouchedBits } from './asic.js';
import type { MacieCard } from './card.js';
import { voltsIn } from './converters.js';
import { biasRegistersOf, registerNames, VOLTAGE_REGISTERS, type MacieSettings } from './setup.js';

/** The registers begin there. What a microcode puts below is taken for its program, which stays as it is. */
const PROGRAM_END = 0x4000;
const PROGRAM_SAMPLES = 256;
/** Before an address in the findings: how many fixed registers begin there, or the word that it was tuned to. */
const [RUN, WORD] = ['run', 'word'];

export function wordFinding(address: number, word: number): Findings {
  return { [`${WORD}${address}`]: word };
}

function tunedRegisters({ gainRegister }: MacieSettings): number[] {
  return [...VOLTAGE_REGISTERS, gainRegister];
}

/** Runs of neighbours, which keeps the findings short. */
async function fixedRegisters(
  card: MacieCard,
  settings: MacieSettings,
  microcode: ReadonlyMap<number, number>,
): Promise<Findings> {
  const written = [
    ...registerNames.map((name) => settings[`${name}Register`]),
    ...VOLTAGE_REGISTERS,
  ];
  const runs: Record<string, number> = {};
  let [first, next] = [NaN, NaN];
  for (const [address, word] of [...microcode].sort(([a], [b]) => a - b)) {
    if (address < PROGRAM_END || written.includes(address)) continue;
    // One that has already changed is a variable of the microcode.
    if ((await card.call('read', address)) !== word) continue;
    if (address !== next) first = address;
    next = address + 1;
    runs[`${RUN}${first}`] = next - first;
  }
  return runs;
}

async function digest(card: MacieCard, serialNumber: number, findings: Findings): Promise<number> {
  const { programFirst = 0, programWords = 0 } = findings;
  const addresses = [
    ...spreadOver(programWords, PROGRAM_SAMPLES).map((at) => programFirst + at),
    ...Object.entries(findings).flatMap(([name, count = 0]) =>
      name.startsWith(RUN) ? indices(count).map((at) => Number(name.slice(RUN.length)) + at) : [],
    ),
  ];
  const words = [serialNumber, ...(await untouchedBits(card))];
  for (const address of addresses) words.push(await card.call('read', address));
  return digestOf(words);
}

/** Call it when the microcode has been loaded, and has made an exposure. */
export async function identityOf(
  card: MacieCard,
  serialNumber: number,
  settings: MacieSettings,
  microcode: ReadonlyMap<number, number>,
): Promise<Findings> {
  const programFirst = [...microcode.keys()].reduce((a, b) => Math.min(a, b), PROGRAM_END);
  let programWords = 0;
  while (programFirst + programWords < PROGRAM_END && microcode.has(programFirst + programWords))
    programWords++;
  const findings = {
    programFirst,
    programWords,
    ...(await fixedRegisters(card, settings, microcode)),
  };
  for (const address of tunedRegisters(settings))
    Object.assign(findings, wordFinding(address, await card.call('read', address)));
  return { ...findings, digest: await digest(card, serialNumber, findings) };
}

/** What the ASIC holds that those findings do not tell of, if anything. */
export async function differenceFrom(
  findings: Findings,
  card: MacieCard,
  serialNumber: number,
  settings: MacieSettings,
): Promise<string | undefined> {
  if ((await digest(card, serialNumber, findings)) !== findings.digest)
    return 'another microcode than GEIRS has loaded';
  const differences = [];
  for (const address of tunedRegisters(settings)) {
    const [word, left = 0] = [await card.call('read', address), findings[`${WORD}${address}`]];
    if (word === left) continue;
    const name = biasRegistersOf(settings).find((bias) => bias.address === address)?.name;
    const [at, is, was] = [address, word, left].map((one) => one.toString(16).toUpperCase());
    differences.push(
      name && voltsIn(word) !== voltsIn(left)
        ? `${name} at ${inVolts(voltsIn(word))}, where GEIRS has left ${inVolts(voltsIn(left))}`
        : `${is} in register ${at}, where GEIRS has left ${was}`,
    );
  }
  return differences.length > 0 ? differences.join(', and ') : undefined;
}
