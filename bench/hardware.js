import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultIdle } from '../build/lib/camera/idle.js';
import { defaultReadout, planReadout } from '../build/lib/camera/readout-plan.js';
import { roeClocking } from '../build/lib/controllers/mpia-roe/clocking.js';
import { programFor } from '../build/lib/controllers/mpia-roe/patterns/readout-program.js';
import { CardLink } from '../build/lib/devices/card-link.js';
import { configurationFromEnvironment } from '../build/lib/store/configuration.js';
import { packagePath } from '../build/lib/support/package.js';
import { withInstance } from '../test/support/scratch-home.js';
import { atMost, race, ratio, withEmulator } from './support.js';

/** Saves the exposure before again and again, for as long as the read runs. Gives how often. */
async function saveDuringRead(client) {
  let saves = 0;
  do await client.send('save -p -c -E load; sync save');
  while (++saves && (await client.send('status state')).value === 'read');
  return saves;
}

await withEmulator(['aip', '--latency', '2'], async (variables) => {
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
  await link.reserve();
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
      await saveDuringRead(client);
      await client.send('sync');
      const log = readFileSync(join(folder, 'GEIRS/log/roe.log'), 'utf8').trim().split('\n');
      const { longestGapMs, realTimePriority } = JSON.parse(log.at(-1));
      const priority = `${realTimePriority ? 'with' : 'without'} real-time priority`;
      atMost(
        `Longest time without a DMA transfer during saves, ${priority}`,
        longestGapMs,
        'ms',
        5,
        "the FIFO's 5 ms",
      );
    },
    variables,
  );
});

for (const controller of ['ROE', 'MACIE', 'Archon']) {
  await withEmulator(['sidecar', '--controller', controller], (variables) =>
    withInstance(
      'sidecar',
      async ({ client }) => {
        await client.send(
          'init camera; ctype srr 6; use srr fit optimal; use srr jumps on; read; sync',
        );
        await client.send('ctype srr 100; read');
        const saves = await saveDuringRead(client);
        await client.send('sync').catch(() => undefined);
        const { frames } = JSON.parse((await client.send('status -json')).text).exposure;
        const work = `Frames lost of 100 from the emulated ${controller}, an H2RG in real time`;
        atMost(work, 100 - frames, 'frames', 0, `${saves} saves meanwhile`);
      },
      variables,
    ),
  );
}
