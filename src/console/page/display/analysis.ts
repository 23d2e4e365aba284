import { quantileOf } from '../../../stars/patch.js';

/** As IRAF's: the slope of the sorted values about their median, without outliers, at a contrast of 1/4. */
export function zscale(sorted: Float32Array): [number, number] {
  let points = Array.from(sorted, (y, index) => ({ x: index / sorted.length - 0.5, y }));
  let slope = 0;
  for (let round = 0; round < 5 && points.length > sorted.length / 2; round++) {
    const mean = (term: (point: { x: number; y: number }) => number): number =>
      points.reduce((sum, point) => sum + term(point), 0) / points.length;
    const [meanX, meanY] = [mean(({ x }) => x), mean(({ y }) => y)];
    slope = mean(({ x, y }) => (x - meanX) * (y - meanY)) / mean(({ x }) => (x - meanX) ** 2) || 0;
    const offLine = ({ x, y }: { x: number; y: number }): number => y - meanY - slope * (x - meanX);
    const reach = 2.5 * Math.sqrt(mean((point) => offLine(point) ** 2));
    points = points.filter((point) => Math.abs(offLine(point)) <= reach);
  }
  const median = quantileOf(sorted, 0.5);
  return [
    Math.max(quantileOf(sorted, 0), median - 2 * slope),
    Math.min(quantileOf(sorted, 1), median + 2 * slope),
  ];
}

export function statistics(
  sorted: Float32Array,
): Record<'mean' | 'median' | 'sigma' | 'min' | 'max', number> {
  const mean = sorted.reduce((sum, value) => sum + value, 0) / sorted.length;
  const sigma = Math.sqrt(
    sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (sorted.length - 1),
  );
  return {
    mean,
    median: quantileOf(sorted, 0.5),
    sigma,
    min: quantileOf(sorted, 0),
    max: quantileOf(sorted, 1),
  };
}

/** Over all but the outermost thousandths, in bins of whole ADU where that is fine enough. */
export function histogram(sorted: Float32Array): { x: number[]; counts: number[] } {
  const [low, high] = [Math.floor(quantileOf(sorted, 0.002)), quantileOf(sorted, 0.998)];
  const width = Math.max(Math.round((high - low) / 60), 1);
  const counts = Array.from({ length: Math.floor((high - low) / width) + 1 || 0 }, () => 0);
  for (const value of sorted) {
    const bin = Math.floor((value - low) / width);
    if (bin in counts) counts[bin] = (counts[bin] ?? 0) + 1;
  }
  return { x: counts.map((_, bin) => low + (bin + 0.5) * width), counts };
}
