import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { daemonPids, daemonUsage, titleOf, withInstance } from '../test/support/scratch-home.js';
import { atMost, millisecondsOf, quantile } from './support.js';

await withInstance('luci1', async ({ client, folder, connect }) => {
  // By then each heap has been tidied once after the start.
  await sleep(25_000);
  const before = daemonUsage(folder);
  await sleep(10_000);
  const after = daemonUsage(folder);
  atMost('Idle instance, processor', 10 * (after.cpuSeconds - before.cpuSeconds), '% of a core', 1);
  atMost('Idle instance, memory (PSS)', after.proportionalMebibytes * 1.048576, 'MB', 300);

  await client.send('idlemode break; ctype srr 16; read; sync; sim speed 1; ctype srr 16; read');
  const asker = await connect();
  const times = [];
  let isSaving = true;
  const saves = Promise.allSettled([client.send('repeat 100 save -p -c again')]).finally(
    () => (isSaving = false),
  );
  const endMs = performance.now() + 8000;
  while (isSaving && performance.now() < endMs) {
    times.push(await millisecondsOf(() => asker.send('status -json')));
    await sleep(2);
  }
  await asker.send('abort');
  assert.ifError((await saves)[0].reason);
  asker.close();
  atMost(
    '`status -json` during a read and saves, 99th percentile',
    quantile(times, 0.99),
    'ms',
    3,
    `median ${quantile(times, 0.5).toFixed(2)} ms`,
  );

  await client.send('sync; subwin auto 1 1 1 512 256; ctype srr 2');
  const delays = [];
  while (delays.length < 15) {
    await client.send('read; sync');
    const nowSeconds = (Date.now() / 1000) % 86_400;
    delays.push(
      1000 *
        (nowSeconds -
          Number(
            /STOP_INT *= *([\d.]+)/.exec(
              readHeader(await client.send('save -c again; sync; last')),
            )[1],
          )),
    );
  }
  // Date.now() drops up to a millisecond.
  assert(Math.min(...delays) > -2, '`sync` has returned before STOP_INT');
  atMost('`sync` after STOP_INT, slowest of 15', Math.max(...delays), 'ms', 10);
});

await withInstance('luci1', async ({ folder, connect }) => {
  const killUntil = (pid, isDone) =>
    millisecondsOf(async () => {
      process.kill(pid, 'SIGKILL');
      do await sleep(20);
      while (!(await isDone()));
    });
  const answers = () =>
    connect()
      .then((client) => client.send('crep').finally(() => client.close()))
      .catch(() => false);
  const server = daemonPids(folder).find((pid) => titleOf(pid).startsWith('geirs_cmdServer'));
  atMost(
    'From `kill -9` of the command server to a reply',
    await killUntil(server, answers),
    'ms',
    2000,
  );
  const pids = daemonPids(folder);
  atMost(
    'From `kill -9` of the manager to the end of the others',
    await killUntil(pids[0], () => pids.every((pid) => titleOf(pid) === '')),
    'ms',
    2000,
  );
});

function readHeader({ value: path }) {
  return readFileSync(path, 'latin1');
}
