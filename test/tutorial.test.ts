// What our manual and the original's teach, and what observers' scripts do.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readFits } from './support/fits.js';
import { Home, root } from './support/home.js';
import { Instance } from './support/instance.js';
import { range } from './support/maths.js';
import { borrow, borrowSmall } from './support/shared.js';

const filesOf = (home, folder = 'DATA') =>
  home.files(folder).map((name) => readFits(home.path(folder, name)));
const numbered = (stem, count) =>
  range(count).map((i) => `${stem}${String(i + 1).padStart(4, '0')}.fits`);

/** For full frames whose pixels nobody looks at: the data generator is cheaper than the simulator. */
async function startGenerated() {
  const geirs = await borrow('luci1');
  await geirs.send('rotype dgen');
  return geirs;
}

const textOf = (page) => readFileSync(join(root, page), 'utf8');

/** The first indented block of a page that comes after those words. */
function exampleIn(page, after) {
  const text = textOf(page);
  expect(text).toContain(after);
  return /\n\n((?: {4}.*\n)+)/.exec(text.slice(text.indexOf(after)))[1].replace(/^ {4}/gm, '');
}

/** As a new user would paste it. No line may fail or warn. */
async function paste(page, after) {
  const home = await Home.create();
  const { status, stdout } = await home.shell(`exec 2>&1; set -e\n${exampleIn(page, after)}`);
  expect(status, stdout).toBe(0);
  expect(stdout).not.toContain('Attention');
  return { home, stdout };
}

describe('our manual', () => {
  test("the README's exposure is an image, for which geirs reduce asks for raw frames", async () => {
    const { home, stdout } = await paste('README.md', 'Take an exposure');
    const path = home.path('DATA', home.files()[0]);
    expect(stdout).toContain(`last: ${path}\n`);
    expect((await home.run('geirs', ['reduce', path, '-o', 'slope.fits'])).stderr).toContain(
      "'save -S -1'",
    );
  });

  test('an observer gets a file, and a window with the promised time', async () => {
    const page = 'docs/tutorial.md';
    const { home } = await paste(page, '## One exposure');
    expect(home.files()).toHaveLength(1);
    const geirs = await new Instance(home, undefined).connect();
    await geirs.send(`${exampleIn(page, '## Windows').replaceAll('\n', ';')} sync`);
    const { header, shape } = readFits(home.path('DATA', home.files()[1]));
    expect(shape).toEqual([128, 128, 14]);
    expect(header.ITIME).toBeCloseTo(
      Number(/falls from \S+ s to (\S+) s/.exec(textOf(page))[1]),
      2,
    );
  });

  test("a lab measures the simulated chip's gain, and reduces a ramp with it [long]", async () => {
    const { home, stdout } = await paste('docs/lab.md', '## Measure a detector');
    expect(Number(/^Gain: (\S+)/m.exec(stdout)[1]) / 2).toBeCloseTo(1, 1);
    expect(readFits(home.path('DATA/slope.fits')).header.CALFILE).toContain('cal.fits');
    expect(home.files()).toContain('cal.html');
  });

  test('a builder gets five dithered files with the cards of the devices', async () => {
    const { home } = await paste('docs/your-instrument.md', '## Make it, and dither');
    expect(home.headers()).toMatchObject(
      range(5).map((i) => ({
        DITH_NO: i + 1,
        FILTER: 'H',
        SLIT: 0.5,
        TDET: 80,
        CTYPE1: 'RA---TAN',
      })),
    );
  });

  test("a site runs the original's programs, and finds the file where its scripts look", async () => {
    const { home, stdout } = await paste('docs/from-the-original.md', '# Coming from');
    expect(stdout).toContain(`\n${home.path('DATA', home.files()[0])}`);
  });

  const pages = [
    'README.md',
    ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
  ].filter((name) => name.endsWith('.md'));

  test('every link leads to a file and a heading, and every page has a link to it', () => {
    const anchorsOf = (page) =>
      [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const links = pages.flatMap((page) =>
      [...textOf(page).matchAll(/\]\((?!\w+:)([^)#]*)#?([^)]*)\)/g)].map(([, file, anchor]) => ({
        page,
        to: file ? join(dirname(page), file) : page,
        anchor,
      })),
    );
    const resolves = ({ to, anchor }) =>
      existsSync(join(root, to)) && (!anchor || anchorsOf(to).includes(anchor));
    expect(links.filter((link) => !resolves(link))).toEqual([]);
    expect(
      pages.filter((one) => !links.some(({ page, to }) => to === one && page !== one)),
    ).toEqual([]);
  });

  test('every path into the checkout exists', () => {
    const paths = pages.flatMap(
      (page) => textOf(page).match(/(?<=`)(src|native|test|bench|scripts)\/[\w./-]+/g) ?? [],
    );
    expect(paths.filter((path) => !existsSync(join(root, path)))).toEqual([]);
  });
});

describe("the original's tutorial", () => {
  test('modes and times are remembered, and only what is saved is written', async () => {
    const geirs = await borrow('luci1');
    await geirs.send('ctype sfr; itime 5; read; sync; ctype lir; read; sync; save');
    await geirs.send('ctype srr; itime 10; read; sync; save; sync');
    expect(
      filesOf(geirs.home).map(({ header }) => [header.READMODE, header.ITIME, header.CPAR1]),
    ).toEqual([
      ['line.interlaced.read', 5, 1],
      ['sample.ramp.read', 10, 2],
    ]);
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
    const geirs = await borrow('luci1');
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
    const geirs = await borrow('panic');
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

  test('a shell loop over geirs_snd_panic saves each exposure [long]', async () => {
    const { home } = await borrowSmall('panic');
    const loop =
      'for j in $(seq 10); do for c in read sync save sync; do geirs_snd_panic $c || exit; done; done';
    expect((await home.shell(loop)).status).toBe(0);
    expect(filesOf(home).map(({ header }) => header.EXPO_NO)).toEqual(range(10).map((i) => i + 1));
  });

  test('a dither loop without waiting for its saves gives each file its own labels', async () => {
    const geirs = await borrowSmall('panic');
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
    const { home } = await borrowSmall();
    expect(
      await home.run('geirs', ['shell'], { input: 'crep 4\n\nnothing\ncrep\n' }),
    ).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^crep: 4\nERROR .*\ncrep: 4\n$/),
    });
  });

  test('completes names on a terminal, and remembers its history', async () => {
    const { home } = await borrowSmall();
    const keys = `until grep -q 'geirs>' out; do sleep 0.05; done; for key in cty '\\t' rrr '\\t' '\\r' 'exit\\r'; do printf "$key"; sleep 0.2; done`;
    await home.shell(`touch out; (${keys}) | TERM=xterm script -qfc 'geirs shell' /dev/null >out`);
    expect(home.read('out')).toContain('ctype: rrr-mpia');
    expect(home.read('.geirs/shell_history')).toContain('ctype rrr-mpia');
  });
});
