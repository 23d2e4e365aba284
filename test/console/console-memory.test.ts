// No exposure is lost, and nothing misleads, with several in hand.
import { renameSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { randomNumbers } from '../../src/support/numbers.js';
import { startIn, startSmall } from '../support/instance.js';
import { usePages } from '../support/page.js';

const open = usePages();
const idle = (geirs) => expect.poll(async () => (await geirs.status()).jobs).toEqual([]);
const filesOf = ({ home }) => home.files().filter((name) => name.endsWith('.fits'));

test('each exposure in memory is listed, and is neither overwritten nor ended unasked', async () => {
  const geirs = await startSmall();
  await geirs.send('crep 6; object first; read; sync');
  const { page, errors, click, button, sees, type, dialogs, labelled, textOf } = await open(geirs);
  const declines = async (name, question) => {
    dialogs.asked = [];
    await click(name);
    await expect.poll(() => dialogs.asked.join()).toMatch(question);
  };
  await type('Object', 'second');
  await click('Read');
  await sees(/second\s.*Of this page: not saved/s, 'Exposure #2');
  await sees(/first\s.*Of a script: not saved/s, 'Exposure #1');
  await sees(/Unsaved data: #2, #1/);
  await declines('Read', /^Exposure #1, of a script, is not saved, and will be overwritten/);
  await declines('Endless', /Autosave is off.*#2.*#1/s);
  await declines('Shut down', /#2.* lost.*#1.* lost/s);
  await declines('Discard #1', /will be given up/);

  await type('First and last', '1 2');
  await button('Save #1').dblclick();
  await sees(/saved in part/, 'Exposure #1');
  await declines('Read', /#1, of a script, is saved in part/);
  await type('First and last', '3 6');
  await click('Save #1');
  await sees(/: saved$/, 'Exposure #1');
  await sees(/Unsaved data: #2\n/);
  expect(geirs.home.headers().map(({ OBJECT }) => OBJECT)).toEqual(Array(6).fill('first'));

  // While the question is open, a script takes the free buffer and leaves more at stake.
  page.removeAllListeners('dialog');
  const asked = [];
  page.on('dialog', async (dialog) => {
    if (asked.push(dialog.message()) > 1) return dialog.dismiss();
    await geirs.send('read; sync');
    await dialog.accept();
  });
  await click('Shut down');
  await expect
    .poll(() => asked)
    .toEqual([expect.not.stringContaining('#3'), expect.stringContaining('#3')]);
  page
    .removeAllListeners('dialog')
    .on('dialog', (dialog) => void dialog.accept(void asked.push(dialog.message())));

  await labelled('Quick look').check();
  asked.length = 0;
  await click('Read');
  await sees(/not saved/, 'Exposure #4');
  expect(asked).toEqual([]);
  await click('Read');
  await sees(/not saved/, 'Exposure #5');
  expect(asked).toEqual([expect.stringContaining('#3, of a script')]);
  for (const label of ['#4', '#5']) await click(`Discard ${label}`);
  await expect.poll(() => textOf()).not.toContain('Unsaved');
  expect(errors).toEqual([]);
});

test('after an endless read whose saves fail or are refused, the page leads out, also after a new start', async () => {
  const earlier = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { home } = earlier;
  await earlier.send('itime 0.2; autosave on -i, -S -1');
  const { click, sees, labelled, button, dialogs, textOf } = await open(earlier);
  await sees(/In force: autosave on -i, -1 -S/);
  expect([await labelled('Raw').isDisabled(), await button('Save').getAttribute('title')]).toEqual([
    true,
    'save -i, -1 -S (ALT+S)',
  ]);
  const hook = home.hook('QueueAFiles', 'mv ~/DATA ~/DATA.away 2>/dev/null; : >~/DATA');
  await click('Endless');
  await sees(/Unsaved data: #2, #1/);
  await idle(earlier);
  for (const path of [hook, home.path('DATA'), home.path('DATA.away')])
    rmSync(path, { recursive: true, force: true });
  for (const label of ['#1', '#2']) await click(`Save ${label}`);
  await expect.poll(() => filesOf(earlier)).toHaveLength(4);
  await expect.poll(() => textOf()).not.toContain('Unsaved');

  await earlier.send('acknowledge; itime 900');
  await click('Endless');
  await sees(/Frame 1 of 2/);
  await click('Shut down');
  await expect
    .poll(() => dialogs.asked.join())
    .toMatch(/#3, of this page, is being read, and will be cut short/);
  await click('Endless');
  await sees(/: (too short for an image|saved)/, 'Exposure #3');
  expect(await textOf()).not.toContain('Unsaved');

  await earlier.send('autosave off; itime 0; read; sync');
  await earlier.error('save -r 5 3');
  await sees(/a save of exposure 4 was refused: the range 5 to 3/, 'Alarms');
  await earlier.quit();
  const later = await open(await startIn(home));
  await later.sees(/^[^\n]*a save of exposure 4 was refused[^\n]*\s+Acknowledge$/, 'Alarms');
  await later.click('Acknowledge');
  await expect.poll(() => JSON.parse(home.read('.geirs/alarms.json')).failures).toEqual([]);
});

test('a held picture and a row of the night log stay with their own exposure', async () => {
  const geirs = await startSmall();
  const { home } = geirs;
  await geirs.send('ctype srr 3; crep 4; object old; read; save -1 same; sync');
  const { labelled, type, sees, click, tab, textOf } = await open(geirs);
  await sees(/#1 image 4/);
  await type('Number', 2);
  await sees(/#1 image 2, .*not live/);
  await labelled('Raw frames').click();
  await sees(/#1 frame 6, .*not live/);
  await labelled('Raw frames').click();
  await sees(/#1 image 2, .*not live/);

  renameSync(home.path('DATA/same_win1.fits'), home.path('moved.fits'));
  await geirs.send('object new; read; save -1 same; sync; read; sync');
  await sees(/#3/, 'Exposure #3');
  await labelled('Raw frames').click();
  await sees(/not in memory; press Live first/);
  expect(await labelled('Raw frames').isChecked()).toBe(false);

  await click('Live');
  await sees(/#3 image 4, /);
  await geirs.send('ctype cntsr 3');
  await expect.poll(() => labelled('Mode').inputValue()).toBe('cntsr');
  await tab('Night log');
  await sees(/same_win1.fits\s+\S+\/DATA/, 'Night log');
  await labelled('Night log').getByText('old', { exact: true }).click();
  await sees(/same_win1.fits now holds another exposure/, 'Header');
  await labelled('Night log').getByText('new', { exact: true }).last().click();
  await sees(/OBJECT {2}= 'new/, 'Header');
  expect((await textOf('Picture')).match(/#3 image 4/g)).toHaveLength(1);
});

test('whatever two pages press, no exposure ends unsaved unless one of them was asked [long]', async () => {
  const seed = Number(process.env.GEIRS_TEST_SEED ?? 31);
  const random = randomNumbers(seed);
  const any = (items) => items[Math.floor(random() * items.length)];
  const geirs = await startSmall('panic', { GEIRS_SIM_SPEED: '1' });
  await geirs.send('ctype rrr-mpia; itime 0.05; crep 2');
  const first = await open(geirs);
  const pages = [first, await open(geirs, { beside: first.page })];
  for (const { tab, labelled } of pages)
    await tab('Dither').then(() => labelled('Positions').fill('2'));

  const agreed = [];
  const amidMacroMs = [];
  const often = ['Read', 'Read', 'Read', 'Abort'];
  // prettier-ignore
  const names = [...often, ...often, 'Endless', 'Save', 'Save #', 'Discard #', 'Finish', 'Autosave', 'Autosave', 'Start dither', 'Pause', 'Continue', 'Stop', 'Cube'];
  const press = ({ page }, name, which) =>
    page.evaluate(
      ([wanted, share]) => {
        const controls = [
          ...globalThis.document.querySelectorAll('button:enabled, [type=checkbox]:enabled'),
        ].filter(
          (one) =>
            (one.ariaLabel ?? (one.labels?.[0] ?? one).innerText).trim().replace(/\d+$/, '') ===
            wanted,
        );
        controls[Math.floor(share * controls.length)]?.click();
      },
      [name, which],
    );
  const answers = randomNumbers(seed + 1);
  for (const { page } of pages)
    page.removeAllListeners('dialog').on('dialog', (dialog) => {
      const isYes = answers() < 0.5;
      if (isYes) agreed.push(dialog.message());
      if (isYes && dialog.message().includes('will overwrite yours')) amidMacroMs.push(Date.now());
      (isYes ? dialog.accept() : dialog.dismiss()).catch(() => undefined);
    });
  const losses = () => agreed.filter((text) => /^Exposure.*overwritten/.test(text)).length;
  for (let step = 0; step < 60 || losses() < 8; step++) {
    expect(step, 'so few losses have been asked about').toBeLessThan(600);
    await Promise.all(pages.map((one) => press(one, any(names), random())));
    await first.page.waitForTimeout(80 * random());
  }
  await geirs.send('abort; sync').catch(() => undefined);
  await idle(geirs);

  const saved = geirs.home.headers().map(({ EXPO_NO }) => EXPO_NO);
  const log = geirs.home.files('GEIRS/log').find((name) => name.startsWith('night'));
  const rows = new Map();
  for (const line of geirs.home
    .read(`GEIRS/log/${log}`)
    .split('\n')
    .filter(Boolean)
    .map((one) => JSON.parse(one)))
    rows.set(line.id, { ...rows.get(line.id), ...line });
  const gone = [...rows.values()]
    .slice(0, -2)
    .filter(({ images, number }) => images > 0 && !saved.includes(number));
  // An endless read's cycles are asked about together. A `read` that comes while it runs starts nothing.
  const reads = [];
  let isEndless = false;
  for (const line of geirs.home.read('GEIRS/log/cmd.log').split('\n').filter(Boolean)) {
    const { msg, time } = JSON.parse(line);
    if (/^(abort|abort -r|finish|read -c)$/.test(msg)) isEndless = msg === 'read -c';
    if (/^read( -c)?$/.test(msg)) reads.push({ timeMs: Date.parse(time), isEndless });
  }
  const isOfEndless = ({ id }) => reads.findLast(({ timeMs }) => timeMs <= parseInt(id))?.isEndless;
  const readAmidMacro = amidMacroMs.map((timeMs) =>
    [...rows.values()].find(({ id, macro }) => macro === '' && parseInt(id) >= timeMs),
  );
  const wasAsked = (row) =>
    readAmidMacro.includes(row) ||
    agreed.some(
      (text) =>
        text.includes(`Exposure #${row.number},`) ||
        ((isOfEndless(row) || row.macro !== '') &&
          /Autosave is off|will then not be saved|count on autosave/.test(text)),
    );
  expect(
    gone.filter((row) => !wasAsked(row)),
    `seed ${seed}`,
  ).toEqual([]);
  expect([
    gone.filter((row) => !isOfEndless(row)).length > 0,
    saved.length > 0,
    pages.flatMap(({ errors }) => errors),
  ]).toEqual([true, true, []]);
});
