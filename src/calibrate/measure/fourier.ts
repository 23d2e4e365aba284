/** The discrete Fourier transform, for a length that is a power of two. */
export class Fourier {
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;

  constructor(readonly length: number) {
    const angleOf = (step: number): number => (-2 * Math.PI * step) / length;
    this.cosines = new Float64Array(length / 2).map((_, step) => Math.cos(angleOf(step)));
    this.sines = new Float64Array(length / 2).map((_, step) => Math.sin(angleOf(step)));
  }

  /** In place. */
  transform(real: Float64Array, imaginary: Float64Array): void {
    const { length, cosines, sines } = this;
    for (let at = 1, mirrored = 0; at < length; at++) {
      let bit = length >> 1;
      for (; mirrored & bit; bit >>= 1) mirrored ^= bit;
      mirrored |= bit;
      if (at >= mirrored) continue;
      const x = real[at] ?? 0;
      const y = imaginary[at] ?? 0;
      real[at] = real[mirrored] ?? 0;
      imaginary[at] = imaginary[mirrored] ?? 0;
      real[mirrored] = x;
      imaginary[mirrored] = y;
    }
    for (let half = 1; half < length; half *= 2) {
      const stride = length / (2 * half);
      for (let start = 0; start < length; start += 2 * half) {
        for (let low = start, turn = 0; low < start + half; low++, turn += stride) {
          const high = low + half;
          const cosine = cosines[turn] ?? 0;
          const sine = sines[turn] ?? 0;
          const x = (real[high] ?? 0) * cosine - (imaginary[high] ?? 0) * sine;
          const y = (real[high] ?? 0) * sine + (imaginary[high] ?? 0) * cosine;
          real[high] = (real[low] ?? 0) - x;
          imaginary[high] = (imaginary[low] ?? 0) - y;
          real[low] = (real[low] ?? 0) + x;
          imaginary[low] = (imaginary[low] ?? 0) + y;
        }
      }
    }
  }
}
