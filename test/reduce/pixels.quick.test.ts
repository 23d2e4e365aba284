// Pixels with the flaws of a real detector, in `save` and offline alike.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packedView } from '../../src/native/view.js';
import { range } from '../support/maths.js';
import { normal, readNoiseAdu, reduce } from '../support/reducer.js';

const NEIGHBOUR = 128;

test("changing one pixel's reads, coefficient or flags changes no other pixel, but for neighbours in a search for jumps", async () => {
  const pixels = 150;
  const word = fc.oneof(fc.constantFrom(0, 65_535), fc.integer({ min: 0, max: 65_535 }));
  const settings = fc.record({
    estimator: fc.constantFrom('fit', 'fit', 'fit', 'fowler', 'difference'),
    optimal: fc.boolean(),
    jumpSigma: fc.constantFrom(0, 4.5),
    skip: fc.nat(2),
  });
  const change = fc.record({
    pixel: fc.nat(pixels - 1),
    reads: fc.array(word, { minLength: 2, maxLength: 40 }),
    coefficient: fc.oneof(fc.float(), fc.float({ min: 0, max: 2 ** -14 })),
    atReset: fc.float(),
  });
  await fc.assert(
    fc.asyncProperty(
      settings,
      change,
      fc.nat(),
      async (recipe, { pixel, reads, coefficient, atReset }, seed) => {
        // Neighbours with hits and wells share the search for jumps with the changed pixel.
        const samples = Uint16Array.from({ length: reads.length * pixels }, (_, i) => {
          const [x, read] = [i % pixels, Math.floor(i / pixels)];
          const hit = x % 3 === 0 && read > x % reads.length ? 300 : 0;
          return Math.min(1000 + (x % 7) * 700 * read + hit, 45_000) + 6 * normal(seed, i);
        });
        const planes = new Float32Array(2 * pixels).fill(2e-6, 0, pixels).fill(900, pixels);
        const linearity = packedView(planes, { width: pixels, height: 1 }, 2);
        const run = (flaggedAreas) =>
          reduce(
            reads.length,
            pixels,
            samples,
            { ...recipe, linearity, floorAdu: 0, stepAdu: 1 / reads.length, flaggedAreas },
            Int32Array,
          );
        const before = await run([]);
        reads.forEach((value, read) => (samples[read * pixels + pixel] = value));
        [planes[pixel], planes[pixels + pixel]] = [coefficient, atReset];
        const after = await run([{ area: { x: pixel, y: 0, width: 1, height: 1 }, flag: 8 }]);
        const isFlagged = (x) => (before.flags[x] | after.flags[x]) & NEIGHBOUR;
        const reach = recipe.estimator === 'fit' && recipe.jumpSigma > 0 ? 48 : 0;
        const mayChange = (x) => x === pixel || (Math.abs(x - pixel) <= reach && isFlagged(x));
        // The one pixel may tip the verdict on the common light, or be the median of those that measure it.
        fc.pre(reach === 0 || before.changedLight + after.changedLight === 0);
        const others = ({ values, errors, flags, overflow }) => [
          overflow,
          ...[values, errors, flags].map((layer) => [...layer].filter((_, x) => !mayChange(x))),
        ];
        expect(others(after)).toEqual(others(before));
      },
    ),
  );
});

test('a hit costs a faint ramp no more than the difference that holds it', async () => {
  const pixels = 3000;
  const withAndWithoutSearch = async (reads) => {
    const light = range(pixels).map(() => 0);
    const samples = range(reads).flatMap((read) =>
      range(pixels).map((pixel) => {
        light[pixel] += 0.5 + 0.5 * normal(pixel, read, 7);
        return Math.round(3000 + light[pixel] + readNoiseAdu * normal(pixel, read));
      }),
    );
    const hitAtEnd = (pixel, read) => samples[read * pixels + pixel] + 500 * (read === reads - 1);
    const found = await reduce(reads, pixels, hitAtEnd, { jumpSigma: 4.5 });
    const without = await reduce(reads - 1, pixels, hitAtEnd);
    const span = (reads - 1) / (reads - 2);
    const shareOf = (isOff) => range(pixels).filter(isOff).length / pixels;
    return [
      shareOf((i) => Math.abs(found.values[i] - span * without.values[i]) > without.errors[i] / 2),
      shareOf((i) => found.errors[i] > 1.2 * span * without.errors[i]),
    ];
  };
  for (const reads of [16, 300])
    expect(Math.max(...(await withAndWithoutSearch(reads))), `${reads} reads`).toBeLessThan(0.004);
});
