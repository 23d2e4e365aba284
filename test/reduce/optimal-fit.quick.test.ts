import { describe, expect, test } from 'vitest';
import { GAIN, hunt, READ_NOISE_ADU } from '../support/jump-hunt.js';
import { mean, range, spread } from '../support/maths.js';
import { astropy } from '../support/python.js';
import { gain, normal, readNoiseAdu, reduce } from '../support/reducer.js';

const jumpShare = (flags) => flags.filter((flag) => flag & 4).length / flags.length;

describe('the optimal fit', () => {
  test('and its variance equal the dense solution from 3 to 2,000 reads, at zero flux too', async () => {
    const cases = [];
    for (const reads of [3, 4, 30, 300, 2000]) {
      // No light, a falling ramp, little, much, and much with samples to leave out.
      const totals = reads < 2000 ? [0, -300, 20, 50_000, 50_000] : [5];
      const value = (pixel, read) =>
        pixel === 4 && read % 7 === 3
          ? NaN
          : Math.round(1000 + (totals[pixel] * read) / reads + readNoiseAdu * normal(pixel, read));
      const { values, errors } = await reduce(reads, totals.length, value);
      cases.push(
        ...totals.map((_, pixel) => ({
          ramp: range(reads).map((read) => value(pixel, read)),
          got: [values[pixel], errors[pixel]],
        })),
      );
    }
    const expected = await astropy(
      `
      def solve(ramp):
          y = np.array(ramp, float)
          keep = np.flatnonzero(np.isfinite(np.diff(y)))
          d, later, earlier = np.diff(y)[keep], keep + 1, keep
          rate = d.mean()
          for _ in range(2):
              reads = lambda a, b: max(rate, 0) / ${gain} * np.minimum.outer(a, b) + ${readNoiseAdu}**2 * np.equal.outer(a, b)
              covariance = reads(later, later) - reads(later, earlier) - reads(earlier, later) + reads(earlier, earlier)
              weights = np.linalg.solve(covariance, np.ones(len(d)))
              rate = weights @ d / weights.sum()
          return [rate * (len(y) - 1), (len(y) - 1) / np.sqrt(weights.sum())]
      answer([solve(ramp) for ramp in json.loads(args[0])])`,
      JSON.stringify(cases.map(({ ramp }) => ramp)),
    );
    for (const [index, { got, ramp }] of cases.entries()) {
      const [value, error] = expected[index];
      expect(Math.abs(got[0] - value) / error, `value, ${ramp.length} reads`).toBeLessThan(1e-3);
      expect(Math.abs(got[1] / error - 1), `error, ${ramp.length} reads`).toBeLessThan(1e-3);
    }
  });

  test.each([
    [0, true],
    [50, true],
    [50, false],
  ])(
    'finds a 10-sigma jump anywhere at %i ADU a read, without bias (optimal: %s)',
    async (rate, optimal) => {
      const [reads, pixels] = [30, 29 * 500];
      const photons = Math.sqrt(rate / gain);
      const sigma = Math.sqrt(2 * readNoiseAdu ** 2 + photons ** 2);
      const charge = new Float64Array(pixels);
      const clean = await reduce(
        reads,
        pixels,
        (pixel, read) =>
          (charge[pixel] += rate + photons * normal(pixel, read, 3)) +
          readNoiseAdu * normal(pixel, read, 4),
        { optimal, jumpSigma: 4.5 },
      );
      const hit = await reduce(
        reads,
        pixels,
        (pixel, read) =>
          clean.samples[read * pixels + pixel] + (read > pixel % 29 ? 10 * sigma : 0),
        { optimal, jumpSigma: 4.5 },
      );
      expect(jumpShare(clean.flags)).toBeLessThan(0.001);
      for (const position of range(29)) {
        expect(
          jumpShare(hit.flags.filter((_, pixel) => pixel % 29 === position)),
        ).toBeGreaterThanOrEqual(0.99);
      }
      const pulls = hit.values.map((value, pixel) => (value - rate * 29) / hit.errors[pixel]);
      expect(Math.abs(mean(hit.values) - rate * 29) / mean(hit.errors)).toBeLessThan(0.03);
      expect(spread(pulls)).toBeCloseTo(1, 1);
    },
  );

  test.each([3, 4, 5, 10, 50])(
    'finds no fewer hits in %i reads than a plain test, at equal false alarms',
    async (reads) => {
      const findJumps = async (samples, _reads, jumpSigma) => {
        const recipe = { jumpSigma, gain: GAIN, readNoiseAdu: READ_NOISE_ADU, saturationAdu: 1e9 };
        return jumpShare((await reduce(reads, samples.length / reads, samples, recipe)).flags);
      };
      for (const rate of [0, 2000]) {
        const trial = { count: 24_000, reads, rate, hitSigmas: 4, falseAlarms: 0.01 };
        const { ours, plain } = await hunt(findJumps, trial);
        expect(plain).toBeGreaterThan(0.2);
        // With 3 reads both are the same test, so chance decides.
        expect(ours, `${rate} ADU a read`).toBeGreaterThan(plain - 0.005);
      }
    },
  );

  test('leaves out any number of hits, and does not cut up a ramp that is only noisy', async () => {
    const [reads, pixels] = [256, 600];
    const read = (pixel, index, scale) => 1000 + scale * readNoiseAdu * normal(pixel, index);
    const hitsBy = (pixel, index) => Math.floor((index + (pixel % 8)) / 8);
    const recipe = { jumpSigma: 4.5 };
    const hit = await reduce(
      reads,
      pixels,
      (pixel, index) => read(pixel, index, 1) + 400 * hitsBy(pixel, index),
      recipe,
    );
    const noisy = await reduce(reads, pixels, (pixel, index) => read(pixel, index, 5), recipe);
    for (const { values, errors, flags } of [hit, noisy]) {
      const pulls = values.map((value, pixel) => value / errors[pixel]);
      // Not the pulls' mean: without light, only the values above 0 have photon noise in their error.
      expect(Math.abs(mean(values)) / spread(values)).toBeLessThan(0.15);
      expect(jumpShare(flags)).toBe(1);
      expect(spread(pulls)).toSatisfy((scatter) => scatter > 0.75 && scatter < 1.1);
    }
    expect(spread(noisy.values)).toBeLessThan(1.2 * 5 * readNoiseAdu * Math.sqrt(12 / reads));
  });

  test.each([true, false])(
    'gives pixels with 0, 1 or 2 usable reads a flagged result (optimal: %s)',
    async (optimal) => {
      const { values, errors, flags } = await reduce(
        6,
        3,
        (usable, read) => (read < usable ? 100 * read : 65_535),
        { optimal, jumpSigma: 4.5 },
      );
      expect([[...values], [...flags], [...errors].map(Number.isFinite)]).toEqual([
        [NaN, NaN, 500],
        // The last may have had its neighbour's spill from the start.
        [3, 3, 2 | 4 | 128],
        [false, false, true],
      ]);
    },
  );
});
