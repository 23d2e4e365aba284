// What the original's manual teaches, and what observers' scripts do.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readFits } from './support/fits.js';
import { root } from './support/home.js';
import { start, startSmall } from './support/instance.js';
import { range } from './support/maths.js';

const filesOf = (home, folder = 'DATA') =>
  home.files(folder).map((name) => readFits(home.path(folder, name)));
const numbered = (stem, count) =>
  range(count).map((i) => `${stem}${String(i + 1).padStart(4, '0')}.fits`);

/** For full frames whose pixels nobody looks at: the data generator is cheaper than the simulator. */
async function startGenerated() {
  const geirs = await start('luci1');
  await geirs.send('rotype dgen');
  return geirs;
}

describe('the tutorial', () => {
  test('modes and times are remembered, and only what is saved is written', async () => {
    const geirs = await start('luci1');
    await geirs.send('ctype sfr; itime 5; read; sync; ctype lir; read; sync; save');
    await geirs.send('ctype srr; itime 10; read; sync; save; sync');
    expect(
      filesOf(geirs.home).map(({ header }) => [header.READMODE, header.ITIME, header.CPAR1]),
    ).toEqual([
      ['line.interlaced.read', 5, 1],
      ['sample.ramp.read', 10, 2],
    ]);
  });

  test("our own tutorial's window has the shortest time that it promises", async () => {
    const [, lines, seconds] = /## Windows\n\n(.*?)\n {4}crep.*? s to (\S+) s/s.exec(
      readFileSync(`${root}/docs/tutorial.md`, 'utf8'),
    );
    const geirs = await start('luci1');
    expect(await geirs.number(lines.replaceAll('\n', ';'))).toBeCloseTo(Number(seconds), 2);
  });

  test('geirs reduce says how to get raw frames, when it is given a finished image', async () => {
    const geirs = await startSmall('luci1');
    await geirs.send('ctype srr 4');
    const reduce = async (options) =>
      geirs.home.run('geirs', ['reduce', await geirs.client.expose(options), '-o', 'slope.fits']);
    expect((await reduce('')).stderr).toContain("'save -S -1'");
    expect((await reduce('-S -1')).status).toBe(0);
  });

  test('six Fowler cycles go to six files in a new folder', async () => {
    const geirs = await startGenerated();
    await geirs.send(
      'ctype mer 4; itime 5; crep 6; read; sync; set savepath ~/2015-04-01; next hah_; save; sync',
    );
    expect(geirs.home.files('2015-04-01')).toEqual(numbered('hah_', 6));
  });

  test('a ramp is saved as its fit and then as its 13 frames', async () => {
    const geirs = await startGenerated();
    await geirs.send('ctype srr 13; itime 60; read; sync; next srr60_; save; sync; save -S; sync');
    expect(geirs.home.files()).toEqual(numbered('srr60_', 14));
    const [fit, ...frames] = filesOf(geirs.home).map(({ header }) => header);
    expect(fit).toMatchObject({ BITPIX: 32, EXPTIME: 60 });
    expect(frames.map(({ BITPIX, FRAMENUM, EXPTIME }) => [BITPIX, FRAMENUM, EXPTIME])).toEqual(
      range(13).map((i) => [16, i + 1, 5 * i]),
    );
  });

  test('three windows become cubes in extensions, and the full frame a primary cube', async () => {
    const geirs = await startGenerated();
    await geirs.send(
      'subwin SW 1 100 100 50 60; subwin SW 2 900 40 20 20; subwin SW 3 1500 1800 128 64',
    );
    await geirs.send('subwin auto on; crep 14; itime 3');
    expect((await geirs.expose('-1 -M')).extensions.map(({ shape }) => shape)).toEqual([
      [50, 60, 14],
      [20, 20, 14],
      [128, 64, 14],
    ]);
    await geirs.send('subwin off');
    expect((await geirs.expose('-1')).shape).toEqual([2048, 2048, 14]);
  });

  test('the recipe for high speed gives a cube of raw frames', async () => {
    const geirs = await start('luci1');
    await geirs.send(
      'autosave off; satcheck off; subwin clear; subwin SW 1 777 999 64 64; subwin auto on',
    );
    await geirs.send(
      'log all 1; roe ems 1; roe pread 2000; put DISP_FRAMEFLAG 1; itime 0; ctype srr 50',
    );
    expect((await geirs.expose('-1 -S')).header).toMatchObject({
      NAXIS1: 64,
      NAXIS3: 50,
      PREAD: 2000,
      EMSAMP: 1,
    });
  });
});

describe('generated macros and driver loops', () => {
  test.each([
    ['the shell', [1, 2, 4].flatMap((ems) => range(6).map((step) => [ems, step])), ''],
    ['awk', [1, 2, 4].flatMap((ems) => [0, 2, 3, 4, 5].map((step) => [ems, step])), ' '],
    [
      'm4',
      [
        [1, 1],
        [2, 2],
        [1, 3],
      ],
      '\n',
    ],
  ])('a marching window from %s gives a file for each step', async (_name, steps, indent) => {
    const geirs = await start('panic');
    const lines = steps.flatMap(([ems, step]) => [
      `roe ems ${ems}`,
      `subwin auto 1  ${128 * step} ${128 * step} 128 128`,
      'read',
      'sync',
      'save -i -f 2',
      'subwin clear',
    ]);
    geirs.home.write('GEIRS/MACROS/tst.mac', lines.map((line) => indent + line).join('\n'));
    expect(await geirs.send('macro tst; sync')).toMatch(
      /Attention: .*the range is cut to 1 \.\. 1/,
    );
    const section = (step) => `${Math.max(1, 128 * step)}:${128 * step + 127}`;
    expect(filesOf(geirs.home).map(({ header }) => [header.EMSAMP, header.DETSEC])).toEqual(
      steps.map(([ems, step]) => [ems, `[${section(step)},${section(step)}]`]),
    );
  });

  test('a shell loop over geirs_snd_panic saves each exposure', async () => {
    const { home } = await startSmall('panic');
    const loop =
      'for j in $(seq 10); do for c in read sync save sync; do geirs_snd_panic $c || exit; done; done';
    expect((await home.shell(loop)).status).toBe(0);
    expect(filesOf(home).map(({ header }) => header.EXPO_NO)).toEqual(range(10).map((i) => i + 1));
  });

  test('a dither loop without waiting for its saves gives each file its own labels', async () => {
    const geirs = await startSmall('panic');
    geirs.home.hook('QueueAFiles', 'sleep 0.1');
    for (const step of range(6)) {
      for (const command of [
        `object field ${step}`,
        'read',
        'sync read',
        'save -i',
        'counter DITH_NO incr',
      ]) {
        await geirs.send(command);
      }
    }
    expect(await geirs.send('last')).toBe(
      `last: ${geirs.home.path('DATA', geirs.home.files()[5])}`,
    );
    expect(filesOf(geirs.home).map(({ header }) => [header.OBJECT, header.DITH_NO])).toEqual(
      range(6).map((step) => [`field ${step}`, step]),
    );
  });
});

describe('geirs shell', () => {
  test('runs piped commands, and fails if one does', async () => {
    const { home } = await startSmall();
    expect(
      await home.run('geirs', ['shell'], { input: 'crep 4\n\nnothing\ncrep\n' }),
    ).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^crep: 4\nERROR .*\ncrep: 4\n$/),
    });
  });

  test('completes names on a terminal, and remembers its history', async () => {
    const { home } = await startSmall();
    const keys = `until grep -q 'geirs>' out; do sleep 0.05; done; for key in cty '\\t' rrr '\\t' '\\r' 'exit\\r'; do printf "$key"; sleep 0.2; done`;
    await home.shell(`touch out; (${keys}) | TERM=xterm script -qfc 'geirs shell' /dev/null >out`);
    expect(home.read('out')).toContain('ctype: rrr-mpia');
    expect(home.read('.geirs/shell_history')).toContain('ctype rrr-mpia');
  });
});
