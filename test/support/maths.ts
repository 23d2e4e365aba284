export const range = (count) => Array.from({ length: count }, (_, i) => i);

export function total(values) {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export const mean = (values) => total(values) / values.length;
export const median = (values) => Float64Array.from(values).sort()[Math.floor(values.length / 2)];

export function spread(values) {
  const centre = mean(values);
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - centre) ** 2;
  return Math.sqrt(squares / (values.length - 1));
}

/** From 0 to 1, the same for the same arguments. */
export function noise(...keys) {
  let hash = 0x811c9dc5;
  for (const key of [...keys, 1, 2]) hash = Math.imul(hash ^ key ^ (hash >>> 15), 0x2c1b3c6d);
  return (hash >>> 0) / 2 ** 32;
}

/** NaN must meet NaN; anything else counts as infinitely far. */
export function largestDifference(actual, expected) {
  if (actual.length !== expected.length) return Infinity;
  let largest = 0;
  for (let i = 0; i < actual.length; i++) {
    if (Number.isNaN(actual[i]) && Number.isNaN(expected[i])) continue;
    const difference = Math.abs(actual[i] - expected[i]);
    if (!(difference <= largest)) largest = Number.isNaN(difference) ? Infinity : difference;
  }
  return largest;
}

/** The textbook line fit of one pixel, as an image value. Saturation lasts. */
export function fitted(samples, { skip = 1, limit = 65000, floor = 0 } = {}) {
  const from = samples.length - skip >= 2 ? skip : 0;
  const end = [...samples, Infinity].findIndex((y) => y > limit);
  const points = samples
    .map((y, x) => [x, y])
    .filter(([x, y]) => x >= from && x < end && y !== floor);
  if (points.length < 2) return NaN;
  const [meanX, meanY] = [mean(points.map(([x]) => x)), mean(points.map(([, y]) => y))];
  const slope =
    total(points.map(([x, y]) => (x - meanX) * (y - meanY))) /
    total(points.map(([x]) => (x - meanX) ** 2));
  return slope * (samples.length - 1);
}

export const difference = (samples) => samples.at(-1) - samples[0];
export const fowler = (samples) =>
  mean(samples.slice(samples.length / 2)) - mean(samples.slice(0, samples.length / 2));

/** Ramps that rise, fall, saturate early or late, or spike, depending on the pixel. */
export function awkwardRamp(x, y, read, reads) {
  const rise = [300, -20_000, 90_000, 900_000, 0, 64_000][(x + 3 * y) % 6] * noise(x, y);
  const spike = noise(x, y, read, 7) < 0.02 ? 70_000 : 0;
  const value = (rise < 0 ? 40_000 : 1500) + (rise * read) / reads + 20 * noise(x, y, read) + spike;
  return x === 5 ? 65_535 : Math.min(65_535, Math.round(value));
}
