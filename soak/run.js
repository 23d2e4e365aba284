import { parseArgs } from 'node:util';
import { fillDisks } from './full-disks.js';
import { writeLargeCube } from './large-cube.js';
import { soak } from './night.js';

const { values } = parseArgs({
  options: {
    exposures: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    short: { type: 'boolean' },
  },
});
setTimeout(() => {
  throw new Error('the soak did not end within 20 minutes');
}, 20 * 60_000).unref();

console.log(await soak(Number(values.exposures), Number(values.seed)));
if (!values.short) for (const trial of [fillDisks, writeLargeCube]) console.log(await trial());
