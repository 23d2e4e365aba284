// Costs must grow no faster than the job: each row sets a large job against a small one.
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withInstance } from '../test/support/scratch-home.js';
import { atMost, millisecondsOf, quantile, race, ratio } from './support.js';

const SMALL = 'idlemode break; subwin auto 1 101 101 8 8';

await withInstance('sidecar', async ({ client, folder }) => {
  mkdirSync(join(folder, 'crowded'));
  for (let number = 1; number <= 100_000; number++)
    closeSync(openSync(join(folder, `crowded/old_${number}.fits`), 'w'));
  await client.send(`${SMALL}; next new_; read; sync`);
  const timesIn = async (name) => {
    await client.send(`set savepath ~/${name}; next`);
    return race(100, [() => client.send('status -json'), () => client.send('save; sync')]);
  };
  const [crowded, empty] = [await timesIn('crowded'), await timesIn('empty')];
  ratio('`status -json` beside 100,000 files', crowded[0], 'in a new folder', empty[0], 2);
  ratio('`save` beside them', crowded[1], 'in a new folder', empty[1], 2);
  const statusIn = async (name) => {
    await client.send(`set savepath ~/${name}; next old_1`);
    // An answer is kept for a second.
    return (await race(15, [() => client.send('status -json')], () => sleep(1050)))[0];
  };
  ratio(
    '`status -json` after `next` with the first of their names',
    await statusIn('crowded'),
    'in a new folder',
    await statusIn('empty'),
    2,
  );
});

await withInstance('sidecar', async ({ client }) => {
  await client.send(`${SMALL}; read; sync`);
  const cards = (count) => async () => {
    for (let card = 0; card < count; card++)
      await client.send(`fits KEY${card} = ${card} / a comment`);
  };
  const [many, few] = await race(7, [cards(1000), cards(100)], () => client.send('fits clear'));
  ratio('1,000 `fits` cards', many, '100', few, 15);
});

await withInstance('sidecar', async ({ client }) => {
  const perFile = async (reads) => {
    await client.send(`${SMALL}; rotype dgen; ctype srr ${reads}; read; sync`);
    const [ms] = await race(5, [() => client.send('save -S -f 1001 -l 1400; sync')]);
    return ms / 400;
  };
  const [long, short] = [await perFile(200_000), await perFile(2000)];
  ratio("A raw frame's file in a ramp of 200,000 reads", long, 'of 2,000', short, 1.5);
});

await withInstance('sidecar', async ({ client }) => {
  const saveMs = async (windows) => {
    await client.send('subwin clear; use refpix on; ctype srr 10');
    for (let id = 1; id <= windows; id++) await client.send(`subwin SW ${id} 1 ${8 * id} 16 4`);
    await client.send('subwin SW on; rotype dgen; read; sync');
    return (await race(7, [() => client.send('save -M; sync')]))[0];
  };
  const [few, many] = [await saveMs(25), await saveMs(250)];
  ratio('`save -M` of 250 windows with refpix', many, '25 windows', few, 10);
});

await withInstance('sidecar', async ({ client }) => {
  await client.send(`${SMALL}; rotype dgen; satcheck on; crep 300000`);
  const times = [];
  while (times.length < 3) {
    await client.send('read');
    while (JSON.parse((await client.send('status -json')).text).exposure.frames < 550_000)
      await sleep(5);
    times.push(await millisecondsOf(() => client.send('abort; sync')));
  }
  atMost('`abort` with `satcheck` near the end of 300,000 cycles', quantile(times, 0.5), 'ms', 200);
});

await withInstance('sidecar', async ({ client }) => {
  const perSave = async (saves) => {
    await client.send(`${SMALL}; sim speed 1; itime 100; read`);
    while (JSON.parse((await client.send('status -json')).text).exposure.frames < 1) await sleep(5);
    const queueAndWrite = async () => {
      for (let count = 0; count < saves; count++) await client.send('save -S -l 1');
      await client.send('abort; sync');
    };
    return (await millisecondsOf(queueAndWrite)) / saves;
  };
  await perSave(100);
  const [few, many] = [await perSave(100), await perSave(1000)];
  ratio('Each of 1,000 waiting saves', many, 'of 100', few, 2);
});
