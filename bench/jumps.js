// Prints the table of docs/ramps.md on hits found. Usage: node bench/jumps.js
import { native } from '../build/lib/native/addon.js';
import { newView, packedView } from '../build/lib/native/view.js';
import { GAIN, hunt, READ_NOISE_ADU } from '../test/support/jump-hunt.js';

async function findJumps(samples, reads, jumpSigma) {
  const size = { width: 1000, height: samples.length / reads / 1000 };
  const recipe = { estimator: 'fit', readsPerCycle: reads, sumCycles: false, skip: 0, stepAdu: 1 };
  const noise = { gain: GAIN, readNoiseAdu: READ_NOISE_ADU, saturationAdu: Infinity };
  const { jumps, pixels } = await native.reduce(
    packedView(samples, size, reads),
    { ...recipe, ...noise, optimal: true, jumpSigma, times: [], flaggedAreas: [] },
    { images: newView(Float32Array, size) },
  );
  return jumps / pixels;
}

const RATES = [0, 100, 2000];
const percent = (share) => (100 * share).toFixed(1);
console.log(
  `| Reads | ${RATES.map((rate) => `${rate} ADU a read`).join(' | ')} | False alarms in a million at 4.5 |`,
);
console.log(`|${'---|'.repeat(RATES.length + 2)}`);
for (const reads of [3, 4, 5, 6, 8, 10, 20, 50]) {
  const results = [];
  for (const rate of RATES)
    results.push(
      await hunt(findJumps, { count: 1e6, reads, rate, hitSigmas: 5, falseAlarms: 1e-3 }),
    );
  const cells = results.map(({ ours, plain }) => `${percent(ours)} (${percent(plain)})`);
  const alarms = Math.max(...results.map(({ falseAtDefault }) => falseAtDefault));
  console.log(`| ${reads} | ${cells.join(' | ')} | ${Math.round(1e6 * alarms)} |`);
}
