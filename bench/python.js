// The Python package, through the HTTP API.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../build/lib/support/package.js';
import { withInstance } from '../test/support/scratch-home.js';
import { atLeast, atMost, millisecondsOf, ratio } from './support.js';

const variables = { PYTHONPATH: packagePath('python') };

const python = (run, script, ...args) =>
  JSON.parse(run('/usr/bin/python3', packagePath(script), ...args));

await withInstance(
  'sidecar',
  async ({ run, port }) => {
    const [taken, read] = python(run, 'bench/take_client.py', port);
    const baseline = `\`read; sync\`: ${read.toFixed(2)} ms`;
    atMost("What Python's `take` adds to a window of 32 x 32", taken - read, 'ms', 10, baseline);
    let right;
    const ms = await millisecondsOf(() => (right = python(run, 'python/tests/crowd.py', 1000)));
    const what = 'Of 1,000 exposures by four Python clients, with their own pixels and cards';
    atLeast(what, right, 'exposures', 1000, `in ${(ms / 1000).toFixed(1)} s`);
  },
  variables,
);

await withInstance(
  'panic',
  async ({ run }) => {
    const plain = fork(new URL('plain-server.js', import.meta.url), [String(4 * 4096 * 4096)]);
    const [port] = await once(plain, 'message');
    const times = python(run, 'bench/take_client.py', port, 'lir', 'srr 4');
    plain.kill();
    const images = ['A 4096 x 4096 double read into NumPy', 'A fit of 4 such reads, as floats'];
    for (const [at, [ours, bare]] of times.entries())
      ratio(images[at], ours, "its file's bytes over loopback", bare, 2);
  },
  variables,
);
