export function sortedFinite(values: ArrayLike<number>): Float32Array {
  return Float32Array.from(values).filter(Number.isFinite).sort();
}

export function quantile(sorted: Float32Array, share: number): number {
  return sorted[Math.round(share * (sorted.length - 1))] ?? NaN;
}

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
  const median = quantile(sorted, 0.5);
  return [
    Math.max(quantile(sorted, 0), median - 2 * slope),
    Math.min(quantile(sorted, 1), median + 2 * slope),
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
    median: quantile(sorted, 0.5),
    sigma,
    min: quantile(sorted, 0),
    max: quantile(sorted, 1),
  };
}

/** Over all but the outermost thousandths, in bins of whole ADU where that is fine enough. */
export function histogram(sorted: Float32Array): { x: number[]; counts: number[] } {
  const [low, high] = [Math.floor(quantile(sorted, 0.002)), quantile(sorted, 0.998)];
  const width = Math.max(Math.round((high - low) / 60), 1);
  const counts = Array.from({ length: Math.floor((high - low) / width) + 1 || 0 }, () => 0);
  for (const value of sorted) {
    const bin = Math.floor((value - low) / width);
    if (bin in counts) counts[bin] = (counts[bin] ?? 0) + 1;
  }
  return { x: counts.map((_, bin) => low + (bin + 0.5) * width), counts };
}

export interface Star {
  readonly x: number;
  readonly y: number;
  readonly fwhmPixels: number;
}

/**
 * The brightest star in a square of pixels. Its moments are taken under a Gaussian weight that is
 * widened until it matches the star, which for a Gaussian star equals the least-squares fit.
 */
export function measureStar(values: Float32Array, side: number): Star | undefined {
  const sorted = sortedFinite(values);
  const sky = quantile(sorted, 0.5);
  const noise = Math.max(sky - quantile(sorted, 0.16), 1e-3);
  const at = (x: number, y: number): number => (values[y * side + x] ?? NaN) - sky || 0;
  let [x, y, peak] = [0, 0, 0];
  for (let j = 1; j < side - 1; j++) {
    for (let i = 1; i < side - 1; i++) {
      // The least of four neighbours, which a hot pixel cannot raise.
      const level = Math.min(at(i, j), at(i + 1, j), at(i, j + 1), at(i + 1, j + 1));
      if (level > peak) [x, y, peak] = [i, j, level];
    }
  }
  if (peak < 3 * noise) return undefined;
  let variance = 4;
  for (let round = 0; round < 40; round++) {
    let [sum, sumX, sumY, sumSquares] = [0, 0, 0, 0];
    for (let index = 0; index < side * side; index++) {
      const [dx, dy] = [(index % side) - x, Math.floor(index / side) - y];
      const square = dx * dx + dy * dy;
      const light = at(index % side, Math.floor(index / side)) * Math.exp(-square / (2 * variance));
      [sum, sumX, sumY, sumSquares] = [
        sum + light,
        sumX + light * dx,
        sumY + light * dy,
        sumSquares + light * square,
      ];
    }
    [x, y, variance] = [x + sumX / sum, y + sumY / sum, sumSquares / sum];
  }
  // A pixel's own width adds a twelfth.
  const fwhmPixels = Math.sqrt(8 * Math.LN2 * (variance - 1 / 12));
  return fwhmPixels < side / 2 ? { x, y, fwhmPixels } : undefined;
}
