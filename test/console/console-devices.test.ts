import { expect, test } from 'vitest';
import { Home } from '../support/home.js';
import { start, startIn } from '../support/instance.js';
import { commandsHeard, usePages } from '../support/page.js';
import { borrow } from '../support/shared.js';

const open = usePages();
const WINDOW = 'subwin auto 1 1850 1850 400 400; idlemode break; ctype rrr-mpia';
const ordersTo = (geirs) =>
  commandsHeard(geirs).filter((line) => /^(tele|filter|wheel|lamp|init|macro)/.test(line));

test('typing in every field and pressing arrows in every list moves nothing, and each has a tooltip [long]', async () => {
  const geirs = await borrow('panic');
  await geirs.send(`${WINDOW}; read; sync`);
  const { page, tab, errors } = await open(geirs);
  await page.locator('details').evaluateAll((all) => all.forEach((one) => (one.open = true)));
  let visited = 0;
  const visit = async (area) => {
    for (const input of await page
      .locator(`${area} :is(input:not([type=file], [type=checkbox]), select):enabled`)
      .all()) {
      const isText = await input.evaluate((element) => element.type === 'text');
      const [label] = await input.evaluate((element) => [element.labels[0]?.innerText]);
      if (isText) await input.fill(/RA|Dec/.test(label) ? '10:20:30' : '3');
      else await input.focus();
      for (const key of isText ? ['Enter', 'Tab'] : ['ArrowDown', 'ArrowDown', 'ArrowUp', 'Tab'])
        await page.keyboard.press(key);
      visited++;
    }
    const bare = await page
      .locator(`${area} :is(input, select):not([title]:not([title=""]))`)
      .count();
    expect(bare, area).toBe(0);
  };
  for (const name of await page.getByRole('tab').allInnerTexts()) {
    await tab(name);
    await visit('.drawer');
  }
  await visit('.right');
  await visit('.left');
  await geirs.send('object done');
  await expect.poll(() => commandsHeard(geirs)).toContain('object done');
  expect([ordersTo(geirs), errors]).toEqual([[], []]);
  expect(visited).toBeGreaterThan(50);
});

test('each button moves its device as it says, and asks first during a read', async () => {
  const geirs = await start('panic');
  const { page, labelled, click, tab, sees, dialogs, button } = await open(geirs);
  const press = async (name, order, status = undefined) => {
    const before = ordersTo(geirs).length;
    await click(name);
    await expect.poll(() => ordersTo(geirs).slice(before)).toEqual([order]);
    if (status) await sees(status, 'Status');
  };
  await tab('Wheels');
  await labelled('Filter').selectOption('Ks');
  await press('Move Filter', 'filter "Ks"', /Filter\s+Ks/);
  await labelled('Filter1').selectOption('Blank');
  await press('Move Filter1', 'wheel 1 "Blank"', /Filter\s+Coldstop22 Blank/);
  await press('L2 on', 'lamp L2 on', /Lamps\s+L2=ON/);
  await labelled('Power of L5').selectOption('7');
  await press('L5 on', 'lamp L5 on 7', /L2=ON L5=7/);
  await press('L2 off', 'lamp L2 off', /Lamps\s+L5=7/);
  await press('All off', 'lamp alloff', /Lamps\s+off/);
  dialogs.accept = true;
  await press('Home', 'init wheels');
  await geirs.send('sync; init telescope; sync');

  await tab('Telescope');
  await labelled('RA').fill('5 35');
  await labelled('Dec').fill('+80 23 28');
  expect(await button('Slew').isDisabled()).toBe(true);
  await labelled('RA').fill('5 35 17.3');
  await press('Slew', 'telescope absolute 5:35:17.3 +80:23:28 2000', /05:35:17.30 \+80:23:28.0/);
  for (const [name, offset] of Object.entries({
    East: '10 0',
    North: '0 10',
    West: '-10 0',
    South: '0 -10',
  }))
    await press(name, `telescope relative ${offset}`);
  await labelled('Angle (°)').fill('30');
  await press('Offset', 'telescope relative 5 8.66', /\+5.0″ E \+8.7″ N/);
  await press('Undo all offsets', 'telescope relative -5 -8.66', /\+0.0″ E \+0.0″ N/);
  await press('Zero the sum', 'telescope relative zero');
  await press('Focus −', 'telescope focus -0.05', /Focus\s+-0.050 mm/);
  await labelled('Focus step (µm)').fill('50000');
  expect(await button('Focus +').isDisabled()).toBe(true);
  const { AIRMASS, LST } = (
    await geirs.client.send(`${WINDOW}; itime 0`).then(() => geirs.expose())
  ).header;
  const strip = await labelled('Status').innerText();
  expect(Math.abs(/Airmass\s+(\S+)/.exec(strip)[1] - AIRMASS)).toBeLessThan(0.007);
  const shownLst = /LST\s+(\d+):(\d+):(\d+)/
    .exec(strip)
    .slice(1)
    .reduce((total, part) => 60 * total + +part, 0);
  expect(Math.abs(((shownLst - LST + 129_600) % 86_400) - 43_200)).toBeLessThan(30);

  await geirs.send('sim speed 1; itime 900; read');
  await sees(/reading/, 'State');
  Object.assign(dialogs, { asked: [], accept: false });
  const before = ordersTo(geirs).length;
  await click('East');
  await expect.poll(() => dialogs.asked.join()).toMatch(/A read is running/);
  dialogs.accept = true;
  await button('North').dblclick();
  await sees(/\+0.0″ E \+10.0″ N/, 'Status');
  expect(ordersTo(geirs).slice(before)).toEqual(['telescope relative 0 10']);
  await page.keyboard.press('Alt+a');
  await sees(/idle/, 'State');
});

test('a dither and a focus run show their progress, and the best focus is offered [long]', async () => {
  const geirs = await start('panic');
  await geirs.send(`${WINDOW}; itime 4; filter Ks; sync; telescope focus 0.07; sync`);
  const sharpMm = Number((await geirs.client.send('telescope focus')).value) - 0.07;
  const { labelled, click, tab, sees, textOf, type, dialogs } = await open(geirs);
  await tab('Focus');
  await click('Start focus run');
  await sees(/Best at/, 'Best focus');
  await sees(/idle/, 'State');
  await expect
    .poll(async () => Number(/at (\S+) mm/.exec(await textOf('Best focus'))?.[1]))
    .toBeCloseTo(sharpMm, 2);
  await click('Go to the best focus');
  await expect.poll(() => geirs.number('telescope focus')).toBeCloseTo(sharpMm, 2);

  await geirs.send('sync; init telescope; sync; sim speed 8; set savepath dither');
  await sees(/It takes three exposures/, 'Best focus');
  await type('First and last', '1 1');
  await tab('Dither');
  await labelled('Step (″)').fill('0');
  await sees(/the step must be/);
  await labelled('Step (″)').fill('15');
  await labelled('Pattern').selectOption('line');
  await labelled('Positions').fill('3');
  // The third read waits for the second save, and that for the test, however slow the browser is.
  geirs.home.hook('QueueAFiles', 'mkdir ~/first || until [ -e ~/go ]; do sleep 0.05; done');
  dialogs.accept = true;
  await click('Start dither');
  await sees(/2 of 3, about \d s left/, 'Macro progress');
  await sees(/save -r 1 1/, 'Macro text');
  await click('Pause');
  await sees(/macro paused/, 'State');
  geirs.home.write('go', '');
  await click('Continue');
  await geirs.send('sync');
  const headers = geirs.home.headers('DATA/dither');
  expect(headers.map(({ DITH_NO }) => DITH_NO)).toEqual([1, 2, 3]);
  const eastArcsec = ({ RA }) =>
    Math.round((((RA + 180) % 360) - 180) * 3600 * Math.cos((80 * Math.PI) / 180)) || 0;
  expect(headers.map(eastArcsec)).toEqual([-15, 0, 15]);
  await sees(/\+0.0″ E \+0.0″ N/, 'Status');

  expect(dialogs.asked).toEqual([expect.stringContaining('only those images')]);
  Object.assign(dialogs, { asked: [], accept: false });
  geirs.home.write('mine/wait.mac', '# <b>Waits</b>\nrepeat 4 "read; sleep 99"');
  await tab('Macros');
  await labelled('Macro folder').fill(geirs.home.path('mine'));
  await labelled('Macro folder').press('Enter');
  await click('wait.mac');
  await sees(/# <b>Waits<\/b>/, 'Macro text');
  await click('Run wait.mac');
  await sees(/1 of 4/, 'Macro progress');
  await click('Read');
  await geirs.send('autosave on');
  await expect.poll(() => labelled('Autosave').isChecked()).toBe(true);
  await labelled('Autosave').click();
  await expect.poll(() => dialogs.asked.join()).toMatch(/overwrite yours.*count on autosave/s);
  await click('Stop');
  await sees(/idle/, 'State');
});

test('a warm-up, a silent log and a failed job are alarms until they are acknowledged [long]', async () => {
  const home = await Home.create({ TZ: 'UTC' });
  home.write('GEIRS/admin/alarms.panic', 'Detector = 70 110');
  const lineAt = (minutesAgo, kelvin) =>
    `${new Date(Date.now() - 60_000 * minutesAgo).toISOString().slice(0, 19).replace('T', ' ')} 4e-7 0 99 108 102 77 104 105 81 103 79 ${kelvin}\n`;
  const log = [lineAt(310, 79), lineAt(305, 135), lineAt(300, 122)];
  home.write('GEIRS/log/panictemp.log', log.join(''));
  let geirs = await startIn(home, 'panic');
  const { page, sees, tab, button, textOf } = await open(geirs);
  await sees(
    /Detector is at 122 K, and was at 135 K; its limit is 70 to 110.*silent for 5.0 h/s,
    'Alarms',
  );
  await sees(/122.00 K, 5 h 0 min ago/, 'Status');
  await tab('Cryostat');
  await sees(/^Stale.*Detector\s+122 K\s+beyond its limit/s, 'Sensors');
  const hovered = () =>
    page
      .locator('.u-over')
      .first()
      .hover({ position: { x: 2, y: 9 } })
      .then(() => textOf());
  await expect.poll(hovered).toMatch(new RegExp(`${log[0].slice(5, 19)} UT:.*Detector 79`));

  home.write('GEIRS/log/panictemp.log', [...log, lineAt(0, 79)].join(''));
  await geirs.quit();
  geirs = await startIn(home, 'panic');
  await page.goto((await geirs.client.send('control')).value);
  await geirs.send(WINDOW);
  await geirs.failSave();
  await sees(/Detector was at 135 K.*were silent.*save failed/s, 'Alarms');
  const brightestIn = (from, to) =>
    page.locator('.major canvas').evaluate(
      (canvas, shares) => {
        const [left, right] = shares.map((share) => 58 + share * (canvas.width - 72));
        const { data } = canvas
          .getContext('2d')
          .getImageData(left, 0, right - left, canvas.height - 25);
        return data.reduce((most, level, at) => (at % 4 < 3 ? Math.max(most, level) : most));
      },
      [from, to],
    );
  await expect.poll(() => brightestIn(0, 0.1)).toBeGreaterThan(150);
  expect(await brightestIn(0.4, 0.6), 'no line crosses the silence').toBeLessThan(100);
  await button('Acknowledge').first().click();
  await expect.poll(() => textOf('Alarms')).not.toContain('Detector');
  await geirs.afterKilling('geirs_dataServer');
  await page.reload();
  await sees(/^[^D]*were silent.*save failed/s, 'Alarms');
  await button('Acknowledge all 2').click();
  await expect.poll(() => textOf('Alarms')).toBe('');

  // These lines are dated before the acknowledgement, but come after it.
  const later = [...log, lineAt(4, 79)];
  home.write('GEIRS/log/panictemp.log', later.join(''));
  await geirs.send('acknowledge');
  home.write('GEIRS/log/panictemp.log', [...later, lineAt(0.02, 'NaN'), lineAt(0, 79)].join(''));
  await sees(/Detector gave no value/, 'Alarms');
});
