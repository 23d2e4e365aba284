// Measures, and fails if a target is missed. docs/performance.md quotes some of the rows.
// Usage: npm run bench [-- part...]
import { availableParallelism, cpus } from 'node:os';

const parts = [
  'core',
  'commands',
  'saving',
  'science',
  'destripe',
  'frames',
  'streaming',
  'python',
  'hardware',
  'spool',
  'console',
  'tools',
  'calibration',
  'night',
  'scaling',
];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : parts;

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}\n`);
console.log('| Work | Measured | Baseline | Target |\n|---|---|---|---|');
for (const part of wanted) await import(`./${part}.js`);
