import fc from 'fast-check';
import { expect, test } from 'vitest';
import { median, quantile } from '../../src/support/numbers.js';

test('medians and quantiles are those of the sorted values, without NaN', () => {
  const value = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.double({ min: 1 }), fc.constant(NaN));
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  fc.assert(
    fc.property(fc.array(value, { maxLength: 60, size: 'max' }), share, (values, part) => {
      const sorted = Float64Array.from(values.filter((one) => !Number.isNaN(one))).sort();
      const last = sorted.length - 1;
      expect(median(values)).toBe((sorted[last >> 1] + sorted[(last + 1) >> 1]) / 2);
      expect(quantile(values, part)).toBe(sorted[Math.round(part * last)] ?? NaN);
    }),
  );
  expect(median([NaN])).toBeNaN();
});
