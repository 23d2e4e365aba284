import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeRaw } from '../support/fits.js';
import { start, startIn, startSmall } from '../support/instance.js';
import { commandsHeard, usePages } from '../support/page.js';
import { astropy } from '../support/python.js';
import { borrow, borrowSmall } from '../support/shared.js';

const open = usePages();
const WINDOW = 'subwin auto 1 1850 1850 400 400; idlemode break; ctype rrr-mpia; itime 6';
const numbersIn = (text) => text.match(/[+-]?[\d.]+/g).map(Number);
const degreesOf = (text) => numbersIn(text).reduceRight((total, part) => total / 60 + part);

/** A star of the file that stands alone and does not saturate, as astropy measures it. */
function starIn(path) {
  return astropy(
    `
    from astropy.wcs import WCS
    data, header = fits.getdata(args[0], header=True)
    left, bottom = [int(part.split(':')[0]) - 1 for part in header['DETSEC'][1:-1].split(',')]
    ys, xs = np.mgrid[:data.shape[0], :data.shape[1]]
    for top in np.argsort(-data, axis=None):
        y, x = np.unravel_index(top, data.shape)
        r = np.hypot(xs - x, ys - y)
        isInside = 40 < min(x, y) and max(x, y) < 360
        if isInside and data[y, x] < 20000 and data[y, x] == data[r < 48].max(): break
    sky = np.median(data[(r > 8) & (r < 11)])
    light = (data - sky) * (r < 5.4)
    cx, cy = (light * xs).sum() / light.sum(), (light * ys).sum() / light.sum()
    variance = (light * ((xs - cx) ** 2 + (ys - cy) ** 2)).sum() / light.sum() / 2 - 1 / 12
    answer(dict(x=left + cx, y=bottom + cy, flux=light.sum(), peak=light.max(), sky=sky, fwhm=2.3548 * variance ** 0.5,
        place=WCS(header).all_pix2world([[cx, cy]], 0)[0]))`,
    path,
  );
}

test("a star's figures and place agree with astropy's, and it goes where it is put [long]", async () => {
  const geirs = await start('panic', { CAM_NORTH: '60' });
  await geirs.send(WINDOW);
  const file = await geirs.expose();
  const star = await starIn(file.path);
  const { page, labelled, type, sees, textOf, click, tab, errors } = await open(geirs);
  await type('Pick x', Math.round(star.x) + 1 + 22);
  await type('Pick y', Math.round(star.y) + 1);
  await sees(/FWHM.*(1\.0[012]|0\.9[89]\d)″/, 'FWHM');
  expect(numbersIn(await textOf('FWHM'))[0] / star.fwhm).toBeCloseTo(1, 1.3);
  const [centre, place, peak, flux, sky, ellipticity] = await labelled('Star figures')
    .locator('dd')
    .allInnerTexts();
  expect(numbersIn(centre)).toEqual([expect.closeTo(star.x + 1, 1), expect.closeTo(star.y + 1, 1)]);
  expect([peak, flux].map(parseFloat)).toEqual([
    expect.closeTo(star.peak, -1.5),
    expect.closeTo(star.flux, -Math.log10(star.flux / 25)),
  ]);
  expect([parseFloat(sky), +ellipticity]).toEqual([
    expect.closeTo(star.sky, -1),
    expect.closeTo(0, 0.8),
  ]);
  const [ra, dec] = place.split(' ').map(degreesOf);
  expect([15 * ra, dec]).toEqual([
    expect.closeTo(star.place[0], 3.3),
    expect.closeTo(star.place[1], 4.2),
  ]);
  const [cursorRa, cursorDec] = (await textOf('Pixel')).split(' ').slice(-2).map(degreesOf);
  const [pickX, pickY] = [Math.round(star.x) + 22 - 1849, Math.round(star.y) - 1849];
  const right = await astropy(
    `from astropy.wcs import WCS\nanswer(WCS(fits.getheader(args[0])).all_pix2world([[${pickX}, ${pickY}]], 0)[0])`,
    file.path,
  );
  expect([15 * cursorRa, cursorDec]).toEqual([
    expect.closeTo(right[0], 4.5),
    expect.closeTo(right[1], 5.2),
  ]);

  const canvas = await labelled('Image').boundingBox();
  const zoom = (0.98 * Math.min(canvas.width, canvas.height)) / 400;
  expect([await textOf('Scale bar'), (await labelled('Scale bar').boundingBox()).width]).toEqual([
    '30″',
    expect.closeTo((30 / 0.375) * zoom, 0),
  ]);
  expect(Number(await labelled('Compass').locator('line').first().getAttribute('x2'))).toBeCloseTo(
    24 / 2,
  );
  await tab('Seeing');
  await expect
    .poll(() => page.locator('.drawer [data-span]').first().getAttribute('data-span'))
    .toBe('600');

  await click('Place');
  await labelled('Image').click({
    position: { x: canvas.width / 2 + 0.3 * zoom, y: canvas.height / 2 - 0.3 * zoom },
  });
  await click('Move this star here');
  await sees(/It is there now/);
  await geirs.send('sync; read; sync');
  await sees(/#2 image 1/);
  await expect
    .poll(async () => numbersIn(await textOf('Star figures')).slice(0, 2))
    .toEqual([expect.closeTo(2050, -0.4), expect.closeTo(2050, -0.4)]);
  expect(errors).toEqual([]);
});

test('a wide star is found, a saturated one is refused, and a spectrograph has none [long]', async () => {
  const geirs = await start('nirvana');
  const lightAt = (x, y) =>
    9000 * 2 ** (-4 * (((x - 700) / 150) ** 2 + ((y - 900) / 150) ** 2)) +
    9e5 * 2 ** (-((x - 1500) ** 2 + (y - 300) ** 2) / 4);
  const frames = writeRaw(geirs.home.path('stars.fits'), [2048, 2048, 2], (x, y, read) =>
    read ? Math.min(Math.round(1000 + lightAt(x, y) + ((x * 7 + y * 13) % 5)), 65535) : 1000,
  );
  await geirs.send(`rotype replay ${frames}; ctype rrr-mpia; read; sync`);
  const { type, sees } = await open(geirs);
  await type('Pick x', 730);
  await type('Pick y', 860);
  await sees(/FWHM (149\.9|150\.0)\d pixels, 0.76/, 'FWHM');
  await type('Radius', 10);
  await type('Pick y', 870);
  await sees(/701\.0\d, 901\.0\d|700\.9\d/, 'Star figures');
  await type('Pick x', 1500);
  await type('Pick y', 300);
  await sees(/Not measured: it is saturated/, 'FWHM');

  const spectrograph = await borrow('carmenes');
  await spectrograph.send('sim scene spectrum; subwin auto 1 1 1 300 300; read; sync');
  const other = await open(spectrograph);
  await other.labelled('Image').click();
  await other.sees(/a spectrograph has no stars/, 'FWHM');
});

test('any frame can be shown, a chosen picture stays, and skies are subtracted exactly [long]', async () => {
  const geirs = await start();
  await geirs.send(
    'sim scene flat ideal on; subwin auto 1 101 101 64 64; ctype srr 3; crep 2; itime 10',
  );
  const first = await geirs.expose('-1');
  await geirs.send('itime 20; crep 1');
  const second = await geirs.expose();
  const raw = await geirs.save('-S -1');
  const { page, labelled, type, sees, click, probe } = await open(geirs);
  await type('Pick x', 111);
  await type('Pick y', 121);
  const shows = (value) => expect.poll(probe).toEqual([111, 121, expect.closeTo(value, 2)]);
  await shows(second.at(10, 20));
  // The page has never seen that picture, which is made from the other buffer.
  await click('Subtract previous');
  await shows(second.at(10, 20) - 2 * first.at(10, 20, 1));
  await sees(/#2 image 1, 20 s, less #1 image 2/);
  await click('Subtract previous');

  await labelled('Raw frames').check();
  await shows(raw.at(10, 20, 2));
  await labelled('Through the memory').fill('2');
  await shows(raw.at(10, 20, 1));
  await labelled('Raw frames').uncheck();
  await labelled('In memory').selectOption({ label: '#1' });
  await shows(first.at(10, 20, 1));
  await type('Number', 1);
  await shows(first.at(10, 20, 0));
  await click('Forward');
  await shows(first.at(10, 20, 1));
  await labelled('Image').press('[');
  await shows(first.at(10, 20, 0));
  for (let exposure = 3; exposure <= 14; exposure++) {
    await geirs.send('read; sync');
    // The history drops a picture of the reads so far, so only the whole one will do.
    await labelled('Picture')
      .getByText(`#${exposure} image 1`, { exact: true })
      .waitFor({ state: 'attached' });
  }
  await type('Pick x', 112);
  await expect.poll(probe).toEqual([112, 121, expect.closeTo(first.at(11, 20, 0), 2)]);
  await type('Pick x', 111);
  await sees(/#1 image 1, 10 s, not live/);

  await click('Keep as sky');
  await sees(/kept as the sky/);
  await page.reload();
  await type('Pick x', 111);
  await type('Pick y', 121);
  await shows((await geirs.expose()).at(10, 20) - 2 * first.at(10, 20, 0));
  await click('Subtract #1 image 1');
  await labelled('Blink with').selectOption({ label: '#13 image 1' });
  await click('Blink');
  for (const label of ['#13', '#15', '#13'])
    await expect
      .poll(() => labelled('Image').getAttribute('data-picture'))
      .toBe(`${label} image 1`);
  await labelled('Picture').selectOption({ label: '#14 image 1' });
  await geirs.afterKilling('geirs_dataServer');
  await sees(/the server has lost this picture/);
  await click('Live');
  await sees(/#15 image 1, 20 s\n/);
});

test('each page has its own look, and the colour bar follows the stretch', async () => {
  const geirs = await borrowSmall();
  await geirs.send('read; sync');
  const one = await open(geirs);
  const other = await open(geirs, { beside: one.page });
  await one.page.bringToFront();
  const greyAtATenth = () =>
    one
      .labelled('Colour bar')
      .locator('canvas')
      .evaluate((bar) => bar.getContext('2d').getImageData(51, 0, 1, 1).data[0]);
  const shares = {
    sqrt: Math.sqrt(0.1),
    log: Math.log(101) / Math.log(1001),
    asinh: Math.asinh(1) / Math.asinh(10),
    linear: 0.1,
  };
  for (const [stretch, share] of Object.entries(shares)) {
    await one.labelled('Stretch').selectOption(stretch);
    await expect.poll(greyAtATenth).toBeCloseTo(255 * share, -0.5);
  }
  await one.type('Gamma', 2);
  await one.labelled('Inverted').check();
  await expect.poll(greyAtATenth).toBeCloseTo(255 * (1 - Math.sqrt(0.1)), -0.5);
  await one.type('Low', 100);
  await one.type('High', 500);
  await one.sees(/100\s+200\s+300\s+400\s+500/, 'Colour bar');
  await other.page.reload();
  expect(await other.labelled('Gamma').inputValue()).toBe('1');
  await geirs.send('put DISP_GAMMA 3');
  await expect.poll(() => other.labelled('Gamma').inputValue()).toBe('3');
});

test('a refused field or save holds up Read, and the options outlast a reload', async () => {
  const geirs = await startSmall();
  const { page, labelled, type, click, sees, dialogs, button } = await open(geirs);
  const reads = () => commandsHeard(geirs).filter((line) => line === 'read').length;
  await labelled('Integration (s)').fill('2,5');
  await click('Read');
  await sees(/Integration \(s\) is not in force/);
  expect([reads(), await labelled('Integration (s)').getAttribute('aria-invalid')]).toEqual([
    0,
    'true',
  ]);
  await labelled('Integration (s)').fill('2.5');
  await page.keyboard.press('Alt+r');
  await sees(/#1 image 1, 2.5 s/);

  await labelled('Cube').check();
  await labelled('First and last').fill('1 1');
  rmSync(geirs.home.path('DATA'), { recursive: true });
  geirs.home.write('DATA', 'no folder');
  await page.keyboard.press('Alt+s');
  await sees(/> save -1 -r 1 1.*ERROR 48.*Dismiss/s);
  await page.reload();
  expect(await button('Save').getAttribute('title')).toMatch(/^save -1 -r 1 1/);
  await sees(/a save of exposure 1 was refused/, 'Alarms');
  await type('Folder', geirs.home.path('other'));
  await labelled('Object').fill(`"Barnard's" star`);
  await page.keyboard.press('Alt+s');
  await sees(/last: /);
  expect([reads(), geirs.home.headers('other')[0].OBJECT]).toEqual([1, `"Barnard's" star`]);
  dialogs.accept = true;
  await click('Endless');
  await sees(/#([3-9]|\d\d+) image/);
  await click('Endless');
  await sees(/idle/, 'State');
  expect(dialogs.asked).toHaveLength(1);

  await labelled('New window').fill('5 6 70 80');
  await click('Add');
  await click('Remove window 1');
  await expect
    .poll(async () => (await geirs.status()).windows)
    .toEqual([{ id: 2, x: 5, y: 6, width: 70, height: 80 }]);
});

test('each event has its own sound, at the volume that is set', async () => {
  const geirs = await startSmall('panic', { GEIRS_SIM_SPEED: '1' });
  const { page, labelled } = await open(geirs);
  await page.evaluate(() => {
    const { start } = OscillatorNode.prototype;
    globalThis.tones = [];
    OscillatorNode.prototype.start = function (at) {
      globalThis.tones.push(this.frequency.value);
      start.call(this, at);
    };
  });
  await labelled('Sounds').click();
  await page.getByText('Sound for each event').click();
  await labelled('Volume').fill('20');
  await labelled('After telescope').selectOption('falling');
  await expect.poll(() => geirs.send('sound')).toBe('sound: on 20');
  await page.evaluate(() => (globalThis.tones = []));
  await geirs.send('telescope relative 5 5; sync');
  await expect.poll(() => page.evaluate(() => globalThis.tones)).toEqual([880, 660]);
});

test('the page fits a phone, a narrow window and a sharp screen, and its drawer can be resized', async () => {
  const geirs = await borrowSmall('panic');
  const { page, labelled, button } = await open(geirs, {
    viewport: { width: 390, height: 844 },
    deviceScaleFactor: 2,
  });
  const isInView = async (locator) => {
    const [{ x, y, width, height }, view] = [await locator.boundingBox(), page.viewportSize()];
    return x >= 0 && y >= 0 && x + width <= view.width + 1 && y + height <= view.height + 1;
  };
  await expect
    .poll(() => labelled('Image').evaluate(({ width, clientWidth }) => [width, clientWidth]))
    .toEqual([780, 390]);
  for (const locator of [labelled('Image'), labelled('Status'), button('Abort')])
    expect(await isInView(locator)).toBe(true);
  for (const [width, height] of [
    [960, 700],
    [1920, 1080],
    [1366, 768],
  ]) {
    await page.setViewportSize({ width, height });
    await expect
      .poll(async () =>
        (await Promise.all((await page.getByRole('tab').all()).map(isInView))).every(Boolean),
      )
      .toBe(true);
    await expect
      .poll(async () => (await labelled('Image').boundingBox()).height)
      .toBeGreaterThan(0.4 * height);
  }

  const heightOfImage = async () => (await labelled('Image').boundingBox()).height;
  const [before, bar] = [await heightOfImage(), await labelled('Drawer height').boundingBox()];
  await page.mouse.move(bar.x + 99, bar.y + 1);
  await page.mouse.down();
  await page.mouse.move(bar.x + 99, bar.y + 100);
  await page.mouse.up();
  await expect.poll(heightOfImage).toBeCloseTo(before + 100, -0.7);
  await labelled('Drawer height').press('Tab');
  await page.keyboard.press('ArrowRight');
  expect(await page.locator(':focus[aria-selected=true]').innerText()).toBe('Night log');
  await page.keyboard.press('/');
  await expect.poll(() => page.locator(':focus').getAttribute('aria-label')).toBe('Command');
  await page.reload();
  const order = [];
  for (let step = 0; step < 5; step++) {
    await button('Read').waitFor();
    await page.keyboard.press('Tab');
    order.push(
      await page
        .locator(':focus')
        .evaluate((element) => (element.labels?.[0] ?? element).innerText),
    );
  }
  expect(order).toEqual(['Sounds', 'Shut down', 'Read', 'Endless', 'Abort']);
});

test('the night log outlasts a restart, says why a file is missing, and opens the others [long]', async () => {
  const earlier = await start('panic');
  const { home } = earlier;
  const object = '=cmd|<img src=x onerror=alert(1)>, a';
  await earlier.send(`${WINDOW}; filter J; sync; object "${object}"`);
  const file = await earlier.expose();
  await earlier.send('object lost; read; sync; object dropped; read; sync; save -d; sync');
  await expect
    .poll(() =>
      home
        .read(`GEIRS/log/${home.files('GEIRS/log').find((name) => name.startsWith('night'))}`)
        .match(/median/g),
    )
    .toHaveLength(3);
  await earlier.quit();
  const geirs = await startIn(home, 'panic');
  await geirs.send(`${WINDOW}; object fresh; read; sync`);

  const { page, tab, labelled, sees, type, probe, click, errors } = await open(geirs);
  await tab('Night log');
  await sees(
    /fresh.*not saved yet.*dropped.*discarded.*lost.*never saved.*<img src=x/s,
    'Night log',
  );
  const [downloaded] = await Promise.all([page.waitForEvent('download'), click('Download CSV')]);
  const [row, ...others] = await astropy(
    'import csv\nanswer(list(csv.DictReader(open(args[0], newline=""))))',
    await downloaded.path(),
  );
  expect(others.map(({ remark }) => remark)).toEqual(['never saved', 'discarded', 'not saved yet']);
  expect(row).toMatchObject({
    object: `'${object}`,
    filter: 'J',
    mode: 'rrr-mpia',
    exposure_seconds: '6',
    files: file.path,
  });
  expect(Date.parse(`${row.utc}Z`)).toBeCloseTo(Date.parse(`${file.header['DATE-OBS']}Z`), -0.5);
  const median = await astropy('answer(np.median(fits.getdata(args[0])))', file.path);
  expect([+row.airmass, +row.median_adu, +row.seeing_arcsec]).toEqual([
    expect.closeTo(file.header.AIRMASS, 2.9),
    expect.closeTo(median, -0.5),
    expect.closeTo(1, 1.3),
  ]);

  await labelled('Night log').getByText('<img').click();
  await sees(/FILTER {2}= 'J/, 'Header');
  await sees(/win1\.fits, 6 s, not live/);
  await type('Pick x', 1900);
  await type('Pick y', 2000);
  await expect.poll(probe).toEqual([1900, 2000, file.at(50, 150)]);
  await labelled('Night log').getByText('fresh').click();
  await sees(/#1 image 1, 6 s, not live/);
  expect(errors).toEqual([]);

  home.write(
    'GEIRS/log/night-2026-01-01.jsonl',
    readFileSync(new URL('../samples/night-1.jsonl', import.meta.url)),
  );
  await labelled('Night').selectOption('2026-01-01');
  await sees(
    /M 81 field\s+Ks\s+rrr-mpia\s+6\s+1.19\s+297\s+1.00\s+panic.20261220_0012.fits/,
    'Night log',
  );
});

test('the small controls and the keys do what they say [long]', async () => {
  const geirs = await startSmall();
  await geirs.send('crep 2; read; save; sync');
  const { page, labelled, button, click, tab, type, sees, textOf, probe, errors } =
    await open(geirs);
  const zoom = page.getByTitle('One screen pixel for each');
  const zoomsTo = (text) => expect.poll(() => zoom.innerText()).toBe(text);
  await sees(/#1 image 2/);
  const fitted = await zoom.innerText();
  await zoom.click();
  await click('Zoom out');
  await zoomsTo('1/2');
  await labelled('Image').press('+');
  await labelled('Image').hover();
  await page.mouse.wheel(0, -600);
  await zoomsTo('4×');
  const xInMiddle = () =>
    labelled('Image')
      .hover()
      .then(probe)
      .then(([x]) => x);
  await expect.poll(xInMiddle).toBeCloseTo(117, -0.5);
  await labelled('Image').press('Shift+ArrowRight');
  await expect.poll(xInMiddle).toBeCloseTo(137, -0.5);
  const { x, y, width, height } = await labelled('Image').boundingBox();
  await page.mouse.down();
  await page.mouse.move(x + width / 2 + 80, y + height / 2, { steps: 2 });
  await page.mouse.up();
  await expect.poll(xInMiddle).toBeCloseTo(117, -0.5);
  await labelled('Overview').click();
  await expect.poll(xInMiddle).toBeCloseTo(1024, -2);
  await click('Fit');
  await zoomsTo(fitted);
  await click('Back');
  await sees(/#1 image 1/);
  await labelled('Saturation').uncheck();

  await type('Gamma', 'x');
  await sees(/Gamma must be/);
  await labelled('Gamma').press('Escape');
  await click('Dismiss');
  expect([await labelled('Gamma').inputValue(), await button('Dismiss').count()]).toEqual(['1', 0]);
  await type('Command', 'crep 3');
  await labelled('Command').press('ArrowUp');
  expect(await labelled('Command').inputValue()).toBe('crep 3');
  await labelled('Image').press('?');
  await click('crep');
  await sees(/crep \[/);
  await tab('Night log');
  await labelled('Night log').getByText('win1').click();
  await labelled('File').selectOption({ index: 1 });
  await sees(/FILENAME= '\S+0002/, 'Header');
  await click('Close');
  expect(await textOf()).not.toContain('FILENAME');

  await tab('Debug');
  await page.getByText('Electronics').click();
  for (const label of ['Log everything, queries too', 'Use them', 'QueueEFiles'])
    await labelled(label).click();
  await expect
    .poll(() => geirs.send('log; subwin; get GEIRS_FLAGS'))
    .toMatch(/cmd debug.*off.*8$/s);
  expect(errors).toEqual([]);
});
