// The page says what is in force, and where a sequence has left things.
import { expect, test } from 'vitest';
import { writeRaw } from '../support/fits.js';
import { start, startSmall } from '../support/instance.js';
import { commandsHeard, usePages } from '../support/page.js';
import { astropy } from '../support/python.js';

const open = usePages();

async function isUncovered(locator) {
  return locator.evaluate((element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return globalThis.document.elementFromPoint(x + width / 2, y + height / 2) === element;
  });
}

test('a sequence that is paused or stopped saves its exposure, and offers the way back', async () => {
  const geirs = await startSmall('panic', { GEIRS_SIM_SPEED: '1' });
  await geirs.send(
    'sim speed 50; ctype srr 300; itime 3000; wheel 1 Blank; sync; telescope relative 100 0; sync',
  );
  const { click, tab, sees, labelled, button, dialogs, errors, textOf } = await open(geirs);
  await tab('Dither');
  await labelled('Pattern').selectOption('line');
  await click('Start dither');
  await sees(/being read/, 'Exposure #1');
  for (const name of ['Pause', 'Stop']) expect(await isUncovered(button(name)), name).toBe(true);
  expect(await labelled('Autosave').isDisabled()).toBe(true);
  await click('Pause');
  await sees(/macro paused/, 'State');
  const finish = () => geirs.untilFrames(2).then(() => geirs.send('finish'));
  await finish();
  await sees(/: saved$/, 'Exposure #1');
  await geirs.send('read');
  await sees(/being read/, 'Exposure #2');
  await click('Continue');
  await expect.poll(() => dialogs.asked.join()).toMatch(/^Exposure #2, of a script, is being read/);
  await geirs.send('abort -r; save -d');
  await sees(/discarded/, 'Exposure #2');
  dialogs.asked = [];
  await click('Continue');
  await sees(/being read/, 'Exposure #3');
  await click('Stop');
  await finish();
  await sees(/: saved$/, 'Exposure #3');
  await sees(
    /The dither .* 2 of 5. The telescope is −20.0″ E \+0.0″ N of its start/,
    'Stopped macro',
  );
  await geirs.send('sync; telescope relative 0 30; sync');
  await sees(/−20.0″ E \+30.0″ N of its start/, 'Stopped macro');
  await click('Back to its start');
  await sees(/back at its start/, 'Stopped macro');
  await sees(/\+100.0″ E \+0.0″ N/, 'Status');
  await geirs.send('telescope relative 0 7; sync');
  await sees(/\+7.0″ N/, 'Status');
  expect(await button('Back to its start').count()).toBe(0);
  await click('Close');

  await tab('Focus');
  const focus = /Focus\s+\S+ mm/.exec(await textOf('Status'))[0];
  await click('Start focus run');
  await sees(/reading/, 'State');
  await click('Abort');
  await sees(/The focus run .* 1 of 7. The focus is −150 µm from its start/, 'Stopped macro');
  await click('Back to its start');
  await sees(/back at its start/, 'Stopped macro');
  expect((await textOf('Status')).replace('-0.000', '0.000')).toContain(focus);
  // Neither setting is a filter macro's, so both are called NO.
  await geirs.send('wheel 2 Blank; sync');
  await sees(/That run was through \w+ Blank/, 'Best focus');

  await tab('Telescope');
  await labelled('RA').fill('1 0 0');
  await labelled('Dec').fill('-80 0 0');
  await tab('Commands');
  await labelled('Command').fill('half a');
  await tab('Telescope');
  await click('Slew');
  await expect
    .poll(() => dialogs.asked.join())
    .toMatch(/^That target is \d+.\d° below the horizon/);
  await tab('Commands');
  expect(await labelled('Command').inputValue()).toBe('half a');

  dialogs.accept = true;
  await geirs.send('sync; sim speed 0.001; telescope focus 1');
  await click('Stop the telescope');
  await sees(/Focus\s+unknown/, 'Status');
  await geirs.send('sim speed 50');
  await click('Count from here');
  await sees(/Focus\s+0.000 mm/, 'Status');
  expect([commandsHeard(geirs).filter((line) => line.includes('absolute')), errors]).toEqual([
    [],
    [],
  ]);
});

test('corrections have controls and show when they are on, and a value that was cut holds up Read', async () => {
  const geirs = await start('sidecar', { CAMSHMSZ: '64' });
  const { page, click, sees, labelled, type, dialogs, button, textOf } = await open(geirs);
  await labelled('Repeats').fill('50');
  await click('Read');
  await expect.poll(() => dialogs.asked.join()).toMatch(/Not as typed: .*reduced from 50 to \d/);
  await sees(/reduced from 50.*Dismiss/s);
  expect(commandsHeard(geirs)).not.toContain('read');
  await page.setViewportSize({ width: 390, height: 844 });
  expect(await isUncovered(button('Abort'))).toBe(true);
  await page.setViewportSize({ width: 1366, height: 768 });
  await expect.poll(() => type('Object', 'M 31').then(() => textOf())).not.toContain('Dismiss');
  await click('Read');
  await expect
    .poll(() => dialogs.asked)
    .toEqual(Array(2).fill(expect.stringContaining('Not as typed')));

  for (const label of ['Cosmic rays', 'Reference pixels', 'Destripe'])
    await labelled(label).click();
  await labelled('Ramp fit').selectOption('optimal');
  await type('Spool folder', geirs.home.path('my spool'));
  await sees(/Using\s+optimal fit, cosmic rays, refpix, destripe, spool/, 'Status');
  expect(await geirs.send('use; spool')).toMatch(
    /optimal.*jumps on.*refpix on.*destripe on.*my spool/s,
  );
  await type('Calibration file', 'none.fits');
  await sees(/none\.fits.*Dismiss/s);
  await type('Spool folder', '');
  await expect.poll(() => textOf('Status')).not.toContain('spool');
});

test('any sky takes one path, also while two pictures blink', async () => {
  const geirs = await start('carmenes');
  const { home } = geirs;
  await geirs.send('subwin auto 1 2017 101 64 64; sim scene flat ideal on; ctype srr 2; itime 10');
  const sky = await geirs.expose('-M');
  const raw = await geirs.save('-S -1 -M');
  await astropy(
    `with fits.open(args[0]) as hdus:
    for hdu in hdus[1:]:
        hdu.data = hdu.data.astype('f4'); hdu.data[5, 5] = np.nan
        if hdu.header['DETSEC'].startswith('[2017'): hdu.data[7, 7] = -9000
    hdus[0].header['FILTER'] = 'Ks'; hdus.writeto(args[1])\nanswer(0)`,
    sky.path,
    home.path('sky.fits'),
  );
  await geirs.send('sim flux 30');
  const second = await geirs.expose('-M');
  await geirs.send('sim flux 70');
  const { page, labelled, sees, type, click, tab, probe, textOf, errors } = await open(geirs);
  await sees(/#2 image 1/);
  const third = await geirs.expose('-M');
  await sees(/#3 image 1/);
  const leftOf = (file) => file.extensions.find(({ header }) => header.DETSEC.startsWith('[2017'));
  const [first, middle, last] = [sky, second, third].map((file) => leftOf(file).at(3, 3));
  const pick = (x, y) => type('Pick x', 2017 + x).then(() => type('Pick y', 101 + y));
  const shows = (value) => expect.poll(async () => (await probe())[2]).toBeCloseTo(value, 0);

  await labelled('Sky file').setInputFiles(
    writeRaw(home.path('small.fits'), [9, 9], () => 1, { EXPTIME: 1 }),
  );
  await sees(/small\.fits cannot be the sky: it is of a detector of \[1:9,1:9\]/);
  await labelled('Sky file').setInputFiles(raw.path);
  await sees(/the sky is no image, and is not subtracted/);
  await labelled('Sky file').setInputFiles(home.path('sky.fits'));
  await sees(/less sky.fits, which had another filter \(Ks\)/);
  await page.reload();
  await pick(5, 5);
  await sees(/no value/, 'Pixel');
  await pick(3, 3);
  await shows(last - first);
  await labelled('Cuts').selectOption('100%');
  await expect
    .poll(async () => Number(await labelled('High').inputValue()))
    .toBeCloseTo(leftOf(third).at(7, 7) + 9000, 0);

  await labelled('Blink with').selectOption({ label: '#2 image 1' });
  await click('Blink');
  for (const level of [middle, last]) await shows(level - first);
  await click('Subtract previous');
  await sees(/#3 image 1, 10 s, less #2 image 1/);
  await shows(last - middle);
  await sees(/#2 image 1, 10 s, there is no sky/);
  await click('Live');
  expect(await page.getByRole('button', { name: 'Blink' }).getAttribute('aria-pressed')).toBe(
    'false',
  );

  const canvas = await labelled('Image').boundingBox();
  const drag = async (box, from, to) => {
    await page.mouse.move(box.x + from * box.width, box.y + from * box.height);
    await page.mouse.down();
    await page.mouse.move(box.x + to * box.width, box.y + to * box.height, { steps: 3 });
    await page.mouse.up();
  };
  await click('Box');
  await drag(canvas, 0.45, 0.55);
  await sees(/^box/, 'Statistics');
  await click('Remove the box');
  await sees(/^all/, 'Statistics');

  for (let step = 0; step < 4; step++) await click('Zoom in');
  await tab('Cuts');
  const span = async () =>
    Number(await page.locator('.drawer [data-span]').first().getAttribute('data-span'));
  await expect.poll(span).toBe(63);
  await drag(await page.locator('.drawer .u-over').first().boundingBox(), 0.25, 0.75);
  await expect.poll(span).toBeCloseTo(31.5, -0.5);
  await click('Show all');
  await expect.poll(span).toBe(63);
  expect([errors, await textOf('Pixel')]).toEqual([[], expect.stringContaining('x 2020')]);
});
