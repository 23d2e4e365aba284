import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { packagePath } from '../build/lib/support/package.js';

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

export async function millisecondsOf(job) {
  const start = performance.now();
  await job();
  return performance.now() - start;
}

/** Medians in milliseconds. The jobs take turns, so that a busy moment hits them all alike. */
export async function race(rounds, jobs, before = () => {}) {
  const times = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, job] of jobs.entries()) {
      await before();
      times[index].push(await millisecondsOf(job));
    }
  }
  return times.map((all) => quantile(all, 0.5));
}

const rounded = (value) => String(Number(value.toPrecision(3)));

function row(what, measured, baseline, target, isMet) {
  console.log(`| ${what} | ${measured} | ${baseline} | ${target}${isMet ? '' : ': **missed**'} |`);
  if (!isMet) process.exitCode = 1;
}

export function ratio(what, ms, baseline, baselineMs, most) {
  const measured = `${rounded(ms)} ms, ${rounded(ms / baselineMs)}x`;
  row(
    what,
    measured,
    `${baseline}: ${rounded(baselineMs)} ms`,
    `at most ${most}x`,
    ms / baselineMs <= most,
  );
}

export function atMost(what, value, unit, most, baseline = '') {
  row(what, `${rounded(value)} ${unit}`, baseline, `at most ${most}`, value <= most);
}

export function atLeast(what, value, unit, least, baseline = '') {
  row(what, `${rounded(value)} ${unit}`, baseline, `at least ${least}`, value >= least);
}

const PEAK =
  'import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, capture_output=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss / 1024)';

/** The most memory that a program held. */
export const peakMebibytes = (run, ...command) =>
  Number(run('/usr/bin/python3', '-c', PEAK, ...command));

/** `use` gets the variables that lead to the emulator. */
export async function withEmulator(args, use) {
  const emulator = spawn(packagePath('dist/bin/geirs'), ['emulate', ...args, '--speed', '1']);
  try {
    const variables = {};
    for await (const line of createInterface({ input: emulator.stdout })) {
      const [, name, value] = /^export (\w+)='?(.*?)'?$/.exec(line) ?? [];
      if (!name) break;
      variables[name] = value;
    }
    emulator.stdout.resume();
    await use(variables);
  } finally {
    emulator.kill();
  }
}
