// Two pages, and scripts beside them.
import { expect, test } from 'vitest';
import { startSmall } from '../support/instance.js';
import { usePages } from '../support/page.js';

const open = usePages();

async function read(geirs, page, object) {
  const { EXPO_NO: before } = (await geirs.status()).counters;
  await page.type('Object', object);
  await page.click('Read');
  await expect
    .poll(() => geirs.status())
    .toMatchObject({ counters: { EXPO_NO: before + 1 }, jobs: [] });
}

const objects = ({ home }) =>
  home.files().filter((name) => name.endsWith('.fits')).length &&
  home.headers().map(({ OBJECT }) => OBJECT);

test("each page saves its own read, also after a reload, and labels no other's", async () => {
  const geirs = await startSmall();
  const a = await open(geirs);
  const b = await open(geirs, { beside: a.page });
  await read(geirs, a, 'A');
  await read(geirs, b, 'B');
  await a.page.reload();
  await a.click('Save');
  await expect.poll(() => objects(geirs)).toEqual(['A']);
  await a.type('Object', 'for my next');
  await expect.poll(() => geirs.send('object')).toContain('for my next');
  await b.click('Save');
  await expect.poll(() => objects(geirs)).toEqual(['A', 'B']);

  await geirs.send('object script; read; sync');
  const fresh = await open(geirs, { beside: a.page });
  await fresh.type('Object', 'typed');
  await expect.poll(() => geirs.send('object')).toContain('typed');
  expect(await geirs.send('save; sync')).toBe('OK');
  expect(objects(geirs)).toEqual(['A', 'B', 'script']);
});

test('a save that was refused in repeat or in a macro raises an alarm, whatever the cause', async () => {
  const geirs = await startSmall();
  const page = await open(geirs);
  geirs.home.write('DATA/taken_win1.fits', '');
  const macro = (name, line) => geirs.home.write(`${name}.mac`, `${line}\n`);
  const lines = [
    'repeat 1 save taken',
    'repeat 1 save -zC',
    `macro ${macro('a', 'sav taken')}; sync`,
    `macro ${macro('b', 'save -zC')}; sync`,
  ];
  for (const [count, line] of lines.entries()) {
    await geirs.send('save -a -d; autosave off; read; sync');
    await geirs.error(line);
    await page.sees(RegExp(`a save of exposure ${count + 1} was refused`), 'Alarms');
  }
});
