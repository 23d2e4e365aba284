// One suite for every controller, each on its emulator.
import { describe, expect, test } from 'vitest';
import { startLab } from '../support/emulator.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { tool } from '../support/in-process.js';
import { largestDifference, mean } from '../support/maths.js';

const FLUX = 400;
const FLAT = ['--scene', 'flat', '--ideal', '--flux', String(FLUX)];
const COMMON_MODES = ['o2dcr', 'rrr-mpia', 'srr 4', 'cntsr 3', 'sfr'];
const MACC = 'macc 3 2 4';
const MACIE = {
  controller: 'macie',
  modes: [...COMMON_MODES, 'mer 6', MACC],
  faults: {
    refuse: [/E_refused.*MACIE_WriteASICReg failed/],
    'slow-reply': [/E_ctimeout.*within 5 s/],
    'lost-word': [/E_ptimeout.*1 word short/, 1],
    overflow: [/E_ptimeout.*counter 21/, 1],
    stall: [/E_ptimeout.*frame 2 did not come/, 1],
    'drop-link': [/E_camline.*connection was lost/],
  },
};
const CONTROLLERS = {
  ROE: {
    controller: 'roe',
    modes: [...COMMON_MODES, 'mer 6', 'lir', 'rlr'],
    faults: {
      refuse: [/E_refused.*refused '33 5\d\d 0'/],
      'drop-link': [/E_camline/],
      'slow-reply': [/E_ctimeout.*within 5 s/],
      'cut-fibre': [/E_ptimeout.*frame 2 are missing on fibre 1/, 1],
      overflow: [/E_ptimeout.*frame 2 were lost/, 1],
    },
  },
  MACIE,
  'MACIE on USB': {
    ...MACIE,
    port: 'macie:usb',
    modes: ['srr 4'],
    faults: {
      'lost-word': [/E_ptimeout.*short of a frame/, 1],
      'drop-link': [/E_camline/],
      'bad-word': [/counter 25.*any of the frames/],
    },
  },
  Archon: {
    controller: 'archon',
    modes: [...COMMON_MODES, 'rlr', MACC],
    faults: {
      refuse: [/E_refused.*refused 'FASTLOADPARAM/],
      silence: [/E_ctimeout.*did not answer 'FASTLOADPARAM.* within 5 s/],
      'drop-link': [/E_camline/, 1],
      'lost-word': [/E_camline.*bytes were lost/, 1],
      'missed-frame': [/E_ptimeout.*frame 2 was missed/, 1],
      'reused-buffer': [/E_ptimeout.*frame 2 is lost.*while it was being fetched/, 1],
      'slow-clock': [/E_ptimeout.*frame 2 came .* set frameSeconds = 0.5406/, 1],
      stall: [/E_ptimeout.*frame 2 did not come/, 1],
    },
  },
};

const planesOf = (file) => (file.extensions.length > 0 ? file.extensions : [file]);

describe.each(Object.entries(CONTROLLERS))(
  'the %s',
  (_name, { controller, modes, faults, port }) => {
    test('gives the pixels of the simulator in every mode, turned and with windows', async () => {
      const env = { CAM_DETROT90: '1', CAM_DETXYFLIP: '1', CAM_HINVDIR: '170' };
      const geirs = await startLab(controller, { env, port });
      await geirs.send('init camera; itime 4');
      const settings = [
        'subwin off',
        'subwin auto 1 301 7 90 41; subwin auto 2 420 30 7 9',
        ...modes.map((mode) => `subwin clear; subwin auto 1 41 901 130 20; ctype ${mode}`),
        'subwin clear; subwin SW 1 1000 1 25 1024; subwin SW on; ctype srr 3',
      ];
      const takeAll = async () => {
        const files = [];
        for (const setting of settings) {
          await geirs.send(setting);
          files.push(await geirs.expose('-S -1 -M'));
          expect(files.at(-1).header.ITIME).toBe(await geirs.number('itime'));
        }
        return files;
      };
      await geirs.send('ctype o2dcr');
      const real = await takeAll();
      await geirs.send('rotype sim; sim seed 1; ctype o2dcr; subwin clear');
      for (const [index, simulated] of (await takeAll()).entries()) {
        const differences = planesOf(simulated).map(({ pixels }, at) => {
          const own = planesOf(real[index])[at].pixels;
          // Where a frame before it is clocked and left out, a read has other noise.
          const hasOtherNoise =
            (controller !== 'roe' && settings[index].endsWith('sfr')) ||
            (controller === 'archon' && settings[index].endsWith(MACC));
          if (!hasOtherNoise) return largestDifference(own, pixels);
          return Math.floor(mean(own.map((level, i) => Math.abs(level - pixels[i]))) / 25);
        });
        // The rack counts in whole nanoseconds, which may turn a rounding.
        expect(Math.max(...differences), settings[index]).toBeLessThanOrEqual(
          controller === 'roe' ? 1 : 0,
        );
      }
      expect(real[0].header.SIMULATE).toBe(true);
      expect('PREAD' in real[0].header).toBe(controller === 'roe');
      await expectValidFits(real[0].path, real[1].path);
    });

    test("tells the true times of each mode's cycles, also to geirs reduce [long]", async () => {
      const geirs = await startLab(controller, { options: FLAT, port });
      await geirs.send(
        `init camera; subwin auto 1 101 101 120 100; itime 3.3; crep 2${controller === 'roe' ? '' : '; resets 3'}`,
      );
      for (const mode of modes.filter((one) => !['sfr', 'rlr'].includes(one))) {
        await geirs.send(`ctype ${mode}`);
        const image = await geirs.expose('-1');
        const seconds = Number(image.header.EXPTIME);
        for (const plane of [0, 1])
          expect(mean(image.plane(plane)) - (FLUX * seconds) / 2, mode).toBeCloseTo(0, 0);
        if (!/mer|srr|macc/.test(mode)) continue;
        const raw = (await geirs.save('-S -1')).path;
        await tool(geirs.home, `geirs reduce ${raw} --fit ols --rate --overwrite -o rate.fits`);
        expect(mean(readFits(geirs.home.path('rate.fits')).pixels), mode).toBeCloseTo(FLUX / 2, 0);
      }
    });

    test('names each fault, keeps only whole frames, and recovers', async () => {
      const geirs = await startLab(controller, { options: [...FLAT, '--speed', '20'], port });
      await geirs.send('init camera; ctype cntsr 4');
      const clean = await geirs.expose('-S -1');
      // A shifted or stale word would put one pixel's bias against another's, which differ by 120 ADU.
      const expectWhole = (file, what) => {
        const [, , planes = 1] = file.shape;
        for (let plane = 0; plane < planes; plane++) {
          const [own, right] = [file.plane(plane), clean.plane(plane)];
          expect(largestDifference(own, right), what).toBeLessThan(150);
        }
        return planes;
      };
      const daemons = geirs.home.daemons();
      for (const [fault, [error, frames]] of Object.entries(faults)) {
        await geirs.emulator.inject(fault);
        expect(await geirs.error('read; sync'), fault).toMatch(error);
        if (frames) expect(expectWhole(await geirs.save('-S -1'), fault), fault).toBe(frames);
        expect(expectWhole(await geirs.expose('-S -1'), `after ${fault}`)).toBe(4);
      }

      expect(geirs.home.daemons(), 'no daemon has died').toEqual(daemons);

      await geirs.send('ctype srr 40; itime 800; read');
      await geirs.untilFrames(1);
      const next = await geirs.afterKilling('geirs_roe');
      expect(await geirs.error('sync')).toContain('geirs_roe died');
      await next.send('ctype cntsr 4');
      expect(expectWhole(await next.expose('-S -1'), 'after a crash')).toBe(4);

      await geirs.emulator.inject('power-cycle');
      if (controller !== 'roe') {
        expect(await geirs.error('read')).toContain("send 'init camera'");
        await geirs.send('init camera');
      }
      expect(expectWhole(await geirs.expose('-S -1'), 'after a loss of power')).toBe(4);
    });

    // For each stage: the read, and the frames and real seconds after which it is aborted.
    test.each([
      [
        4,
        {
          reset: ['ctype srr 3; itime 4', 0, 0],
          frame: ['ctype cntsr 30', 1, 0.05],
          'short pause': ['ctype srr 3; itime 12', 1, 0.1],
          ...(controller === 'archon' && { fetch: ['ctype cntsr 30', 1, 0.2, 'slow-fetch'] }),
        },
      ],
      [
        1000,
        {
          'long pause': ['ctype srr 3; itime 1600', 1, 0],
          'pause in seconds': ['ctype srr 3; itime 2400', 1, 0],
        },
      ],
    ])('at speed %d, a read after an abort holds only its own light', async (speed, stages) => {
      const geirs = await startLab(controller, { options: [...FLAT, '--speed', `${speed}`], port });
      await geirs.send('init camera; subwin SW 1 101 101 120 100; subwin SW on; ctype o2dcr');
      const clean = await geirs.expose('-S -1');
      const daemons = geirs.home.daemons();
      for (const [stage, [settings, frames, seconds, fault]] of Object.entries(stages)) {
        if (fault) await geirs.emulator.inject(fault);
        await geirs.send(`${settings}; read`);
        await geirs.untilFrames(frames);
        const reply = await geirs.send(`sleep ${seconds}; abort; ctype o2dcr; itime 0; read`);
        if (controller === 'archon' && stage === 'short pause')
          expect(reply).toMatch(/the read waits [1-6]\.\d s/);
        await geirs.send('sync');
        const next = await geirs.save('-S -1');
        const light = (plane) => mean(next.plane(plane)) - mean(clean.plane(0));
        expect([light(0), light(1)], stage).toEqual([
          expect.closeTo(0, 0),
          expect.closeTo((FLUX * next.header.ITIME) / 2, 0),
        ]);
      }
      expect(geirs.home.daemons(), 'no daemon has died').toEqual(daemons);
    });

    test('spools a ramp, which the meter finishes', async () => {
      const env = { CAMSHMSZ: '1' };
      const geirs = await startLab(controller, { options: [...FLAT, '--speed', '40'], port, env });
      await geirs.send('init camera; spool ~/spool; subwin SW 1 101 101 200 150; subwin SW on');
      await geirs.send('ctype cntsr 300; meter 101 101 50 50 1500');
      for (const mode of ['cntsr 300', 'o2dcr']) {
        await geirs.send(`ctype ${mode}`);
        const { header, pixels } = await geirs.expose();
        expect(mean(pixels) - (FLUX * Number(header.EXPTIME)) / 2, mode).toBeCloseTo(0, 0);
        if (mode === 'o2dcr') continue;
        expect(header.FINISHED).toMatch(/^meter/);
        expect(header.CPAR1).toBeGreaterThan(2 ** 19 / (2 * 200 * 150));
        expect(header.CPAR1).toBeLessThan(100);
      }
    });
  },
);

describe.each([
  ['macie', 'MACIE', /number 4711.*no ASIC answers/, /H1RG on 16 outputs/],
  ['archon', 'Archon', /4 modules.*power is not configured/, /power is on/],
])('with CAMPORT=%s://', (controller, title, before, after) => {
  test('only init camera loads anything, and what is lacking says what to use instead', async () => {
    const geirs = await startLab(controller);
    const doctor = async () => (await geirs.home.run('geirs', ['doctor', '--connect'])).stdout;
    expect(geirs.startOutput).toContain("'init camera' loads it");
    expect(await geirs.error('read')).toMatch(`the ${title} is not loaded; 'init camera'`);
    expect((await geirs.home.run('geirs', ['status'])).stdout).toMatch(
      /^Ready +no, .*init camera/m,
    );
    expect(await geirs.send('sim flux 3')).toMatch(/^Attention.*only after 'rotype sim'/);
    expect(await doctor()).toMatch(before);
    expect(geirs.emulator.output()).toMatch(/# ready\n$/);

    for (const line of [
      'ctype lir',
      'ctype srre 4',
      'roe pread 5000',
      'idlemode break',
      'status roe',
    ])
      expect(await geirs.error(line), line).toMatch(/E_unsupported.*has no .*; .*(use|set in)/);
    expect(await geirs.send('status')).toMatch(/^ctype: o2dcr$/m);
    expect(await geirs.send('rotype sim; rotype plx; status rotype')).toMatch(
      RegExp(`${controller}$`),
    );
    expect(await geirs.error(`rotype ${controller === 'macie' ? 'archon' : 'macie'}`)).toContain(
      'CAMPORT',
    );

    await geirs.send('init camera');
    expect((await geirs.expose()).header).toMatchObject({
      CONTROLR: title,
      NAXIS1: 1024,
      NQCHAN: 16,
    });
    expect(await geirs.status()).toMatchObject({
      rotype: controller,
      simulated: true,
      ready: true,
    });
    await geirs.emulator.inject('refuse');
    expect(await geirs.error('init camera')).toContain('E_refused');
    expect(geirs.emulator.output()).not.toMatch(/applied|microcode loaded/);
    expect(await geirs.error('read')).toContain('not loaded');

    await geirs.send('init camera; read; sync');
    await geirs.quit();
    expect(await doctor()).toMatch(after);
    expect(geirs.emulator.output()).not.toMatch(/bias|searched/);
  });
});
