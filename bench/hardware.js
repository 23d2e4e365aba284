import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { defaultIdle } from '../dist/lib/camera/idle.js';
import { defaultReadout, planReadout } from '../dist/lib/camera/readout-plan.js';
import { configurationFromEnvironment } from '../dist/lib/config/configuration.js';
import { roeClocking } from '../dist/lib/controllers/mpia-roe/clocking.js';
import { CardLink } from '../dist/lib/devices/card-link.js';
import { programFor } from '../dist/lib/patterns/readout-program.js';
import { packagePath } from '../dist/lib/support/package.js';
import { atMost, race, ratio, withInstance } from './support.js';

const emulator = spawn(packagePath('dist/bin/geirs'), [
  'emulate',
  'aip',
  '--latency',
  '2',
  '--speed',
  '1',
]);
try {
  const variables = {};
  for await (const line of createInterface({ input: emulator.stdout })) {
    const [, name, value] = /^export (\w+)='?(.*?)'?$/.exec(line) ?? [];
    if (!name) break;
    variables[name] = value;
  }
  emulator.stdout.resume();

  const { camera, biases } = await configurationFromEnvironment('aip');
  const plan = planReadout(camera, defaultReadout(camera), roeClocking);
  const input = {
    camera,
    plan,
    idle: defaultIdle(camera),
    biases: camera.mounts.map(() => biases),
  };
  const commands = [...(await programFor(input, packagePath('patterns'))).tables.values()].flat();
  const address = { host: '127.0.0.1', port: Number(variables.CAMPORT.split(':')[2]) };
  const link = await CardLink.open(address, 33, 'ROE', { user: 'a', password: 'b' });
  await link.reserve(0);
  const [pipelined, single] = await race(7, [
    () => link.sendAll(commands),
    () => link.sendAll(commands, 1),
  ]);
  link.close();
  ratio(
    `A full upload (${commands.length} commands, 2 ms latency)`,
    pipelined,
    'one at a time',
    single,
    0.25,
  );

  await withInstance(
    'aip',
    async ({ client, folder }) => {
      await client.send(
        'idlemode break; ctype srr 6; use srr fit optimal; use srr jumps on; read; sync; read',
      );
      do await client.send('save -p -c -E load; sync save');
      while ((await client.send('status state')).value === 'read');
      await client.send('sync');
      const log = readFileSync(join(folder, 'GEIRS/log/roe.log'), 'utf8').trim().split('\n');
      const { longestGapMs, realTimePriority } = JSON.parse(log.at(-1));
      const priority = `${realTimePriority ? 'with' : 'without'} real-time priority`;
      atMost(
        `Longest gap between DMA transfers during saves, ${priority}`,
        longestGapMs,
        'ms',
        5,
        "the FIFO's 5 ms",
      );
    },
    variables,
  );
} finally {
  emulator.kill();
}
