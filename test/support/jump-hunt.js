// Hits found against false alarms: the reducer beside a plain test of each difference against their
// median. `findJumps(samples, reads, sigma)` gives the share of the ramps that the reducer flags.
export const [GAIN, READ_NOISE_ADU] = [2, 5];

function normals(seed) {
  let state = seed;
  const uniform = () => {
    let bits = (state = (state + 0x6d2b79f5) | 0);
    bits = Math.imul(bits ^ (bits >>> 15), bits | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return (((bits ^ (bits >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

const noiseOfDifference = (rate) => Math.sqrt(2 * READ_NOISE_ADU ** 2 + Math.max(rate, 0) / GAIN);

/** Read after read. Each has one hit of so many times the noise of a difference, anywhere. */
export function ramps(count, reads, rate, hitSigmas) {
  const normal = normals(1000 * reads + rate + hitSigmas);
  const samples = new Float32Array(count * reads);
  for (let ramp = 0; ramp < count; ramp++) {
    for (let read = 0, charge = 0; read < reads; read++) {
      samples[read * count + ramp] = charge + READ_NOISE_ADU * normal();
      if (rate > 0) charge += rate + Math.sqrt(rate / GAIN) * normal();
      if (read === ramp % (reads - 1)) charge += hitSigmas * noiseOfDifference(rate);
    }
  }
  return samples;
}

/** For each ramp, how far its largest difference lies above their median; sorted. */
function plainScores(samples, reads) {
  const count = samples.length / reads;
  const steps = new Float32Array(reads - 1);
  const scoreOf = (_, ramp) => {
    for (let read = 1; read < reads; read++)
      steps[read - 1] = samples[read * count + ramp] - samples[(read - 1) * count + ramp];
    steps.sort();
    const median = (steps[(reads - 2) >> 1] + steps[(reads - 1) >> 1]) / 2;
    return (steps[reads - 2] - median) / noiseOfDifference(median);
  };
  return new Float32Array(count).map(scoreOf).sort();
}

/** The shares of hits that each finds when both flag that share of clean ramps. */
export async function hunt(findJumps, { count, reads, rate, hitSigmas, falseAlarms }) {
  const [clean, hit] = [ramps(count, reads, rate, 0), ramps(count / 4, reads, rate, hitSigmas)];
  let [low, high] = [1.5, 6];
  while (high - low > 0.005) {
    const sigma = (low + high) / 2;
    if ((await findJumps(clean, reads, sigma)) > falseAlarms) low = sigma;
    else high = sigma;
  }
  const threshold = plainScores(clean, reads)[Math.floor(count * (1 - falseAlarms))];
  return {
    ours: await findJumps(hit, reads, high),
    plain: plainScores(hit, reads).filter((score) => score > threshold).length / (count / 4),
    falseAtDefault: await findJumps(clean, reads, 4.5),
  };
}
