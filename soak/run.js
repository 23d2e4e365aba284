import { parseArgs } from 'node:util';
import { writeLargeCube } from './large-cube.js';
import { soak } from './night.js';

const { values } = parseArgs({
  options: {
    exposures: { type: 'string', default: '10000' },
    seed: { type: 'string', default: '1' },
    short: { type: 'boolean' },
  },
});
setTimeout(() => {
  throw new Error('the soak did not end within 90 minutes');
}, 90 * 60_000).unref();

// After a fault, other observers are still at work and would keep the process alive.
const report = await soak(Number(values.exposures), Number(values.seed)).catch((error) => {
  console.error(error);
  process.exit(1);
});
console.log(report);
if (!values.short) console.log(await writeLargeCube());
