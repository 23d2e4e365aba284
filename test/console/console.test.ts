import { once } from 'node:events';
import { statSync } from 'node:fs';
import { get } from 'node:http';
import { describe, expect, test } from 'vitest';
import WebSocket from 'ws';
import { startLab } from '../support/emulator.js';
import { readFits, writeRaw } from '../support/fits.js';
import { start, startSmall } from '../support/instance.js';
import { mean, median } from '../support/maths.js';
import { usePages } from '../support/page.js';
import { borrow } from '../support/shared.js';

describe('the web port', () => {
  test('wants the token and our own Host and Origin, and gives no more rights than TCP', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    const [port, token] = [home.port + 2, home.read('.geirs/token').trim()];
    expect(statSync(home.path('.geirs/token')).mode & 0o777).toBe(0o600);
    const browser = home.write('browser', '#!/bin/sh\necho "$1" >~/opened', 0o755);
    const address = `http://127.0.0.1:${port}/?token=${token}`;
    expect(
      (await home.run('geirs_displayJ', ['Panic'], { env: { DISPLAY: ':0', CAMBROWSER: browser } }))
        .stdout,
    ).toContain(address);
    await expect.poll(() => home.read('opened')).toBe(`${address}\n`);

    const statusOf = async (path, headers = {}) =>
      (await once(get({ port, host: '127.0.0.1', path, headers }), 'response'))[0].resume()
        .statusCode;
    expect(await statusOf('/', { host: 'localhost:9999' })).toBe(200);
    expect(await statusOf('/../package.json')).toBe(404);
    const open = (query, headers = {}) =>
      new WebSocket(`ws://127.0.0.1:${port}/ws${query}`, { headers });
    for (const headers of [
      { host: 'rebound.example' },
      { origin: 'http://other.example' },
      { origin: 'http://127.0.0.1:1' },
    ]) {
      expect(await statusOf('/metrics', headers)).toBe(403);
      await expect(once(open(`?token=${token}`, headers), 'open')).rejects.toThrow('403');
    }
    for (const query of ['', `?token=${token.replace(/./, 'x')}`]) {
      await expect(once(open(query), 'open')).rejects.toThrow('403');
      expect((await fetch(`http://127.0.0.1:${port}/sky${query}`, { method: 'PUT' })).status).toBe(
        403,
      );
    }

    const socket = open(`?token=${token}`);
    const texts = [];
    socket.on('message', (data) => texts.push(String(data)));
    await once(socket, 'open');
    for (const message of [
      '{"id":1,"kind":"command","line":"system true"}',
      'null',
      '{"kind":"tile","grid":{"width":1e9}}',
      '{"kind":"header","night":"2026-01-01","path":"/etc/passwd"}',
      '{"kind":"macroText","path":"/etc/passwd"}',
      '{"kind":"sequence","sequence":{"kind":"focus","positions":3,"step":9,"saveSwitches":["; system true"]}}',
    ])
      socket.send(message);
    await expect
      .poll(() => texts.join())
      .toMatch(
        /^(?=.*no grid)(?=.*E_denied)(?=.*no such file)(?=.*none of the macros)(?=.*no sequence)/s,
      );
    socket.send('x'.repeat(200_000));
    expect((await once(socket, 'close'))[0]).toBe(1009);

    await geirs.send('ctype srr 5; read; save; sync');
    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    expect(metrics).toMatch(
      /^geirs_frames_total 5$.*^geirs_files_saved_total 1$.*^geirs_disk_free_bytes \d{7}/ms,
    );
  });
});

describe('the page', () => {
  const open = usePages();

  test('meters a spooled ramp, shows it, and finishes it', async () => {
    const geirs = await start('sidecar', { CAMSHMSZ: '1', GEIRS_SIM_SPEED: '30' });
    await geirs.send('spool ~/spool; subwin auto 1 1 1 256 128; ctype srr 2000; itime 1999');
    await geirs.send('idlemode break; sim scene flat flux 20 ideal on');
    const { errors, click, tab, type, sees, page } = await open(geirs);
    await tab('Meter');
    await type('Meter: x y width height goal', '11 11 30; quit');
    await sees(/four numbers/);
    await type('Meter: x y width height goal', '11 11 30 30 50000');
    await expect.poll(() => geirs.send('meter')).toContain('50000');
    await click('Read');
    await geirs.untilFrames(40);
    await sees(/^\d+ ADU, (9|10)[.\d]* ADU\/s, .* to the goal/, 'Meter reading');
    await sees(/reads so far/);
    expect((await page.locator('.meter canvas').boundingBox()).height).toBeGreaterThan(60);
    await click('Finish');
    await sees(/Frame (\d+) of \1\b/);
    await click('Meter off');
    await sees(/No reading/, 'Meter reading');
    expect([(await geirs.save()).header.FINISHED, errors]).toEqual(['the command finish', []]);
  });

  test('runs an observation', async () => {
    const geirs = await start('luci1', { GEIRS_SIM_SPEED: '4' });
    const { page, errors, labelled, click, type, sees, probe } = await open(geirs);
    await sees(/Simulated detector/);
    await labelled('Mode').selectOption('srr');
    await type('Reads', '4');
    await type('Integration (s)', '12');
    await type('Object', '<img src=x onerror=alert(1)>; quit');
    await click('Read');
    await sees(/Frame [23] of 4, \d s left.*reads so far/s);
    await sees(/Unsaved data.*#1 image 1, 12 s/s);
    await click('Save');
    await expect.poll(() => geirs.home.files().filter((name) => name[0] !== '.')).toHaveLength(1);
    const file = readFits((await geirs.client.send('sync; last')).value);
    expect(file.header.OBJECT).toBe('<img src=x onerror=alert(1)>; quit');
    await expect.poll(() => page.locator('body').innerText()).not.toContain('Unsaved');

    // A bright star that does not saturate, found in the file, is white on the screen.
    const canvas = await labelled('Image').boundingBox();
    const zoom = (0.98 * canvas.height) / 2048;
    const index = file.pixels.findIndex(
      (value, i) =>
        i > 2048 * 900 &&
        i % 2048 > 500 &&
        value > 9000 &&
        value < 20_000 &&
        value > file.pixels[i + 2048] &&
        file.pixels[i + 1] > 5000,
    );
    const position = {
      x: canvas.width / 2 + ((index % 2048) + 0.5 - 1024) * zoom,
      y: canvas.height / 2 - (Math.floor(index / 2048) + 0.5 - 1024) * zoom,
    };
    const brightness = ({ x, y }) =>
      labelled('Image').evaluate(
        (element, at) => element.getContext('2d').getImageData(at.x, at.y, 1, 1).data[0],
        { x, y },
      );
    expect(await brightness(position)).toBeGreaterThan(240);
    // The sky around it is not.
    const around = await Promise.all(
      [-40, -30, -20, 20, 30, 40].map((step) => brightness({ ...position, y: position.y + step })),
    );
    expect(median(around)).toBeLessThan(200);
    await labelled('Image').click({ position });
    await sees(/FWHM \d/);
    expect(parseFloat((await labelled('FWHM').innerText()).slice(5)) / 4).toBeCloseTo(1, 1);
    const [x, y, value] = await probe();
    expect([Math.abs(x - 1 - (index % 2048)) < 6, value]).toEqual([true, file.at(x - 1, y - 1)]);

    const dragWith = async (tool) => {
      await click(tool);
      await page.mouse.move(canvas.x + 300, canvas.y + 200);
      await page.mouse.down();
      await page.mouse.move(canvas.x + 340, canvas.y + 230, { steps: 2 });
      await page.mouse.up();
    };
    await dragWith('Box');
    await dragWith('Window');
    await expect.poll(async () => (await geirs.status()).windows).toHaveLength(1);
    const [window] = (await geirs.status()).windows;
    expect(window.width / (40 / zoom)).toBeCloseTo(1, 1);
    await sees(
      new RegExp(
        `mean\\s+${mean(file.cut({ ...window, x: window.x - 1, y: window.y - 1 })).toFixed(2)}`,
      ),
    );

    geirs.home.write('GEIRS/MACROS/long.mac', 'itime 900\nread\nsync # waits');
    await labelled('Macro name').fill('long');
    await click('Run');
    await sees(/long\.mac line 3: sync/);
    await click('Abort');
    await sees(/aborted/);
    for (const [tab, text] of [
      ['Cuts', /Row \d+/],
      ['Seeing', /FWHM \(arcsec\)/],
      ['Command log', /<img src/],
      ['Debug', /read ended/],
      ['Help', /read \[-c\]/],
      ['Commands', /> abort/],
    ]) {
      await page.getByRole('tab', { name: tab, exact: true }).click();
      await sees(text);
    }
    await labelled('Command').fill('cre');
    await expect
      .poll(() =>
        labelled('Command')
          .press('Tab')
          .then(() => labelled('Command').inputValue()),
      )
      .toBe('crep ');
    await type('Command', 'crep 2,5');
    await sees(/must be a whole number.*Dismiss/s);
    expect(errors).toEqual([]);
  });

  test('replaces a value that another client changed under the cursor', async () => {
    const geirs = await borrow();
    const { page, labelled } = await open(geirs);
    await labelled('Integration (s)').selectText();
    await geirs.send('itime 7');
    await expect.poll(() => labelled('Integration (s)').inputValue()).toBe('7');
    await page.keyboard.type('12\n');
    await expect.poll(() => geirs.client.send('itime').then(({ value }) => +value)).toBeCloseTo(12);
  });

  test('offers only what the controller has', async () => {
    const geirs = await startLab('archon');
    const { page, labelled, click, sees, type, dialogs } = await open(geirs);
    await sees(/No read is possible: the Archon is not loaded/);
    const modes = await labelled('Mode').locator('option').allInnerTexts();
    expect(modes).toEqual(['sfr', 'rlr', 'rrr-mpia', 'o2dcr', 'cntsr', 'srr', 'macc']);
    await page.getByText('Electronics').click();
    expect(await page.getByLabel(/Idle|pread/).count()).toBe(0);
    await click('Init Archon');
    await sees(/> init camera\s+OK/);
    await click('Read');
    await sees(/Emulated Archon.*#1 image 1/s);

    await page.getByText('Biases and telemetry').click();
    await sees(/Power on.*DSUB: 1.0000 V/s, 'Settings');
    await sees(/DSUB_V\s+1.003 V/, 'Telemetry');
    dialogs.accept = true;
    await type('Observer', 'master');
    await type('DSUB: 1.0000 V', '0.9');
    await click('Set DSUB');
    await sees(/DSUB: 0.9000 V/, 'Settings');
    await click('Switch off');
    await sees(/Power\s+off/, 'Status');
    expect(dialogs.asked.join()).toMatch(/from 1.0000 V to 0.9.*switched off/s);
    await labelled('Mode').selectOption('macc');
    for (const [label, count, all] of [
      ['Groups', 3, '3 1 0'],
      ['Reads', 2, '3 2 0'],
      ['Drops', 5, '3 2 5'],
    ]) {
      await type(label, count);
      await sees(RegExp(`ctype: macc ${all}`));
    }
  });

  test('subtracts a sky file, and survives a restart of its server', async () => {
    const geirs = await start();
    const { home } = geirs;
    await geirs.send('sim scene flat ideal on; itime 10');
    const sky = await geirs.expose();
    await geirs.send('itime 20');
    const image = await geirs.expose();
    const { page, labelled, sees, probe } = await open(geirs);
    await sees(/#2 image 1/);
    await labelled('Sky file').setInputFiles(writeRaw(home.path('small.fits'), [9, 9], () => 1));
    await sees(/small\.fits cannot be the sky: it has no EXPTIME/);
    await labelled('Sky file').setInputFiles(sky.path);
    await sees(/less \S+\.fits/);
    await labelled('Image').press('ArrowUp');
    await expect
      .poll(probe)
      .toEqual([1025, 1026, expect.closeTo(image.at(1024, 1025) - 2 * sky.at(1024, 1025), 2)]);

    process.kill(home.daemons().geirs_dataServer, 'SIGKILL');
    await sees(/Stale since/);
    await geirs.send('read');
    await sees(/#3 image 1/);
    expect(await page.locator('body').innerText()).not.toContain('Stale');
  });
});
