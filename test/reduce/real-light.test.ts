// What one pixel's ramp cannot tell: changing light, spill, the skirts of hits and telegraph noise.
// Gain 1, a noise of 10 electrons and a second for each read, so rates are in electrons a second.
import { describe, expect, test } from 'vitest';
import { readFits } from '../support/fits.js';
import { Lab } from '../support/lab.js';
import { mean, spread } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const [SATURATED, JUMP, NEIGHBOUR] = [2, 4, 128];
const BEST = '--fit optimal --jumps --gain 1 --read-noise 10 --frame-time 1 --rate';
const CHANGED = 'Attention: the light changed during a ramp';

const SCENES = `
N = 128
y, x = np.mgrid[:N, :N]
lit = rng.random((N, N)) < 0.2
core = (x % 8 == 3) & (y % 8 == 3)
beside = sum(np.roll(core, by, axis) for by in (1, -1) for axis in (0, 1)) > 0
def gathered(steps): return np.concatenate([0 * steps[:1], rng.poisson(steps).cumsum(0)])
def dip(reads, first, end, share=0.2): return np.where((np.arange(reads - 1) >= first) & (np.arange(reads - 1) < end), share, 1)[:, None, None]
def hits(reads, where): return 2000 * where * (np.arange(reads)[:, None, None] >= rng.integers(2, reads, where.shape))
def scene(name, charge, truth, kinds, group=1):
    reads = words(1000 + charge + rng.normal(0, 10, charge.shape))
    write(f'{name}.fits', reads if group == 1 else words(reads.reshape(-1, group, *reads.shape[1:]).mean(1)))
    write(f'{name}-truth.fits', np.array([truth + 0.0 * kinds, kinds], 'f4'))
`.trim();

const labWith = (code) => Lab.with(`${SCENES}\n${code.replaceAll(/\n {4,6}/g, '\n')}`);

/** The result beside the truth, for the pixels of one kind. */
async function reduced(lab, name, options = '') {
  const image = await lab.doubted(`${name}.fits ${BEST} ${options}`);
  const { pixels: truth } = readFits(lab.home.path(`${name}-truth.fits`));
  const count = image.pixels.length;
  const ofKind = (kind) => {
    const only = (all) => [...all].slice(0, count).filter((_, at) => truth[count + at] === kind);
    const [values, errors, flags, expected] = [
      image.pixels,
      image.extension('ERR').pixels,
      image.extension('DQ').pixels,
      truth,
    ].map(only);
    const pulls = values.map((value, at) => (value - expected[at]) / errors[at]);
    const shareWith = (bits) => mean(flags.map((flag) => Number((flag & bits) > 0)));
    return { values, flags, pulls, shareWith, ratio: mean(values) / mean(expected) };
  };
  return { said: image.said, ofKind };
}

function expectHonest({ ratio, pulls }, name, tolerance = 0.005) {
  expect(Math.abs(ratio - 1), name).toBeLessThan(tolerance);
  expect(spread(pulls), name).toSatisfy((scatter) => scatter > 0.95 && scatter < 1.05);
}

describe('light that changes', () => {
  test('gives the light that arrived, with honest errors and without the hits', async () => {
    const lab = await labWith(`
      hit = rng.random((N, N)) < 0.01
      def under(name, light, rate, sky=0): steps = light * rate * lit + sky; scene(name, gathered(steps) + hits(len(light) + 1, hit), steps.mean(0), np.where(hit, 2, lit))
      under('cloud', dip(200, 80, 120), 100)
      under('late', dip(200, 160, 200), 100)
      under('shutter', dip(100, 0, 30, 0), 100)
      under('sky', dip(100, 40, 60), 100, sky=20)
      under('flicker', 1 + 0.2 * rng.normal(size=(49, 1, 1)), 1000)
      under('faint', dip(200, 80, 120), 5)
      under('short', dip(6, 2, 4), 1000)`);
    for (const name of ['cloud', 'late', 'shutter', 'sky', 'flicker', 'faint', 'short']) {
      const { said, ofKind } = await reduced(lab, name);
      expect(said, name).toContain(CHANGED);
      expectHonest(ofKind(1), name);
      expect(ofKind(1).shareWith(JUMP), name).toBeLessThan(0.003);
      expect(ofKind(2).shareWith(JUMP), name).toBe(1);
      expect(Math.abs(mean(ofKind(2).pulls)), name).toBeLessThan(0.4);
      if (name === 'sky') expectHonest(ofKind(0), 'the steady sky');
    }
  });

  test('holds for pixels that saturate or fill before or after the change, and in means of reads', async () => {
    const lab = await labWith(`
      def under(name, light, rates, well=1e9): steps = light * rates; scene(name, np.minimum(gathered(steps), well), steps.mean(0), 1 * (rates == rates.max()))
      under('saturating', dip(100, 20, 40), 1000 * lit)
      under('filling', dip(100, 20, 40), 600 * lit, well=35000)
      under('early', dip(100, 70, 90), np.where(x > 70, 200 * lit, 0) + np.where(x < 60, 1500, 0) * (y % 2))
      charge = gathered(dip(200, 82, 122) * 100 * lit)
      arrived = np.concatenate([[0], dip(200, 82, 122).ravel().cumsum()])
      scene('means', charge + hits(200, core), 100 * lit * (arrived[-4:].mean() - arrived[:4].mean()) / 196, 1 * lit, group=4)`);
    for (const name of ['saturating', 'filling', 'early', 'means']) {
      const { said, ofKind } = await reduced(lab, name, name === 'means' ? '--nframes 4' : '');
      expect(said, name).toContain(CHANGED);
      expectHonest(ofKind(1), name);
      expect(ofKind(1).shareWith(SATURATED), name).toBeCloseTo(name === 'means' ? 0 : 1, 2);
    }
  });

  test('is seen in one narrow spectrum, in one star, and in a spectrum that is shut off for good', async () => {
    const lab = await labWith(`
      def under(name, light, rates): steps = light * rates; scene(name, gathered(steps), steps.mean(0), 1 * (rates > 50))
      under('row', dip(100, 40, 60), 100 * (y == 37))
      under('column', dip(100, 40, 60), 100 * (x == 37))
      under('star', dip(50, 20, 30), 1000 * np.exp(-((x - 40.3) ** 2 + (y - 50.6) ** 2) / 2.25))
      under('shut', dip(30, 20, 30, 0), (300 + 5.5 * x) * (abs(y - 60) < 5))`);
    for (const name of ['row', 'column', 'star', 'shut']) {
      const { said, ofKind } = await reduced(lab, name);
      expect(said, name).toContain(CHANGED);
      expect(Math.abs(ofKind(1).ratio - 1), name).toBeLessThan(0.01);
    }
  });

  test('is not seen in steady ramps, whatever the detector does to them', async () => {
    const lab = await labWith(`
      stars = 10 ** rng.uniform(0, 2.7, (N, N))
      steady = gathered(stars * np.ones((99, 1, 1)))
      scene('clean', steady, stars, 1 + 0 * x)
      scene('bent', steady - 2.8e-6 * steady ** 2, stars, x)
      scene('drifting', steady * (x > 8) + rng.normal(0, 40, (100, 1, 1)), stars, x)
      scene('all-lit', steady + rng.normal(0, 15, (100, 1, 1)), stars, x)
      scene('full', np.minimum(gathered(np.full((29, N, N), 2000)), 40000), 2000, x)
      scene('hot', gathered(core * 400 * np.exp(-np.arange(49) / 20)[:, None, None]), 0, x)`);
    const { said, ofKind } = await reduced(lab, 'clean');
    expect([said, ofKind(1).shareWith(NEIGHBOUR)]).toEqual(['', 0]);
    expect(ofKind(1).shareWith(255)).toBeLessThan(0.001);
    for (const name of ['bent', 'drifting', 'all-lit', 'full', 'hot'])
      expect((await reduced(lab, name)).said, name).not.toContain(CHANGED);
  });
});

describe('neighbours', () => {
  test('of a pixel that saturates or fills end their ramps with it', async () => {
    const lab = await labWith(`
      def spill(name, well, group=1): steps = np.where(core, well / 5.7 / group, 300) + 1500 * beside * (np.arange(20 * group - 1) >= 6 * group)[:, None, None]; scene(name, np.minimum(gathered(steps), np.where(core, well, 1e9)), 300, np.where(core, 2, beside), group)
      spill('saturated', 64500); spill('full', 40000); spill('means', 64500, 2)`);
    for (const name of ['saturated', 'full', 'means']) {
      const { said, ofKind } = await reduced(lab, name, name === 'means' ? '--nframes 2' : '');
      expect(said, name).toBe('');
      expect(ofKind(1).ratio, name).toBeCloseTo(1, 2);
      expect(spread(ofKind(1).pulls), name).toBeCloseTo(1, 1);
      expect(ofKind(1).shareWith(NEIGHBOUR), name).toBe(1);
    }
  });

  test("of a hit leave out its difference, and so does a large hit's halo", async () => {
    const lab = await labWith(`
      faint = gathered(np.full((19, N, N), 2))
      later = (np.arange(20) >= 10)[:, None, None]
      scene('coupled', faint + later * (2000 * core + 30 * beside), 2, 1 * beside)
      scene('means', faint + (np.arange(20) >= 11)[:, None, None] * (2000 * core + 30 * beside), 2, 1 * beside, group=2)
      r = np.hypot(x - 64, y - 64)
      scene('snowball', faint + later * np.where(r < 20, 3e5 / (1 + r * r / 2) ** 2, 0), 2, np.where(r > 35, 2, (r > 8) & (r < 20)))`);
    for (const name of ['coupled', 'means', 'snowball']) {
      const { ofKind } = await reduced(lab, name, name === 'means' ? '--nframes 2' : '');
      expect(Math.abs(mean(ofKind(1).values) - 2), name).toBeLessThan(0.1);
      expect(ofKind(1).shareWith(NEIGHBOUR), name).toBe(1);
      if (name === 'snowball') expect(ofKind(2).shareWith(NEIGHBOUR)).toBe(0);
    }
  });

  test('never fall back on a hit of their own, and are not flagged for a stuck pixel or a bend', async () => {
    const lab = await labWith(`
      from_read = lambda read: (np.arange(4) >= read)[:, None, None]
      scene('both', gathered(np.full((3, N, N), 5)) + 3000 * (core * from_read(2) + np.roll(core, 1, 1) * from_read(3)), 5, 1 * core)
      scene('stuck', gathered(np.full((9, N, N), 5)) + 70000 * core, 5, 1 * beside)
      flat = gathered(np.full((11, N, N), 5000))
      scene('bent', flat - 3e-6 * flat ** 2, 5000, 1 + 0 * x)`);
    expect(Math.max(...(await reduced(lab, 'both')).ofKind(1).values)).toBeLessThan(100);
    for (const name of ['stuck', 'bent'])
      expect((await reduced(lab, name)).ofKind(1).shareWith(NEIGHBOUR), name).toBe(0);
  });
});

test('pixels that switch between two levels have a mean of 0, and most say so if they are off', async () => {
  const lab = await labWith(`
    scene('telegraph', 70 * ((np.cumsum(rng.random((10, N, N)) < 0.15, 0) + rng.integers(0, 2, (N, N))) % 2), 0, 0 * x)`);
  const { values, pulls, flags } = (await reduced(lab, 'telegraph')).ofKind(0);
  expect(Math.abs(mean(values))).toBeLessThan(0.15);
  expect(mean(pulls.map((pull, at) => Number(Math.abs(pull) > 5 && flags[at] === 0)))).toBeLessThan(
    0.04,
  );
});

test('--combine is not biased by the photon noise in its weights', async () => {
  const lab = await labWith(`
    write('many.fits', words([1000 + gathered(np.full((5, 16, 16), 5)) + rng.normal(0, 5, (6, 16, 16)) for _ in range(400)]))`);
  const image = await lab.reduce(`many.fits ${BEST} --read-noise 5 --combine`);
  const errors = image.extension('ERR').pixels;
  expect(mean(image.pixels)).toBeCloseTo(5, 1.4);
  expect(spread(image.pixels) / mean(errors)).toBeCloseTo(1, 0.7);
});

test('`save` says that the light changed, and strips offline give its pixels [long]', async () => {
  // Its lines lie along x, so only the window's rows are simulated.
  const geirs = await borrow();
  // 2048 x 120 x 100 samples are three strips. Hits, a halo and full pixels lie on their borders.
  await geirs.send(
    'subwin auto 1 1 901 2048 120; sim speed max; sim flaws on spill on cosmics 50 snowballs 10 clouds 0.2 30 60; ' +
      'ctype srr 100; itime 200; use srr fit optimal; use srr jumps on; read; sync',
  );
  await geirs.send('save -S -1 ~/raw; sync');
  expect(await geirs.send('save -E ~/saved; sync')).toContain(CHANGED);
  const saved = readFits(geirs.home.path('saved_win1.fits'));
  const offline = await new Lab(geirs.home).doubted('raw_win1.fits --fit optimal --jumps');
  const layersOf = (file) => [file, ...['ERR', 'DQ'].map((name) => file.extension(name))];
  const differing = layersOf(saved).map(({ pixels }, layer) => {
    const other = layersOf(offline)[layer].pixels;
    return pixels.filter((value, at) => !Object.is(value, other[at])).length;
  });
  expect(differing).toEqual([0, 0, 0]);
  expect(saved.extension('DQ').pixels.filter((flag) => flag & NEIGHBOUR).length).toBeGreaterThan(
    5000,
  );
});

test("the stripes of the simulator's electronics are no change of light, even in a long faint ramp [long]", async () => {
  const geirs = await borrow('luci1');
  await geirs.send('subwin auto 1 1 1001 512 24; sim speed max; use srr jumps on; ctype srr 600');
  for (const flux of [0, 5, 100]) {
    const said = await geirs.send(`sim scene flat flux ${flux}; itime 100; read; sync; save; sync`);
    expect(said, `${flux}`).not.toContain(CHANGED);
  }
});
