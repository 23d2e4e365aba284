// The ASIC's words have no marks, so one that is lost shifts all later frames. But every pixel has a
// bias of its own, far above the noise: a frame that begins as a sound one did is in step.
import type { Rect } from '../../camera/geometry.js';

export const FINGERPRINT_WORDS = 2048;
/** With fewer, chance could make a match. */
const FEWEST_WORDS = 200;
/** Unrelated pixels agree in half of their signs, and the same ones in nearly all. */
const LEAST_AGREEMENT = 0.8;

/** Where the level bends up and down. Steps of two leave out the pattern of odd and even columns. */
export function fingerprintOf(words: Uint16Array): Int8Array {
  const length = Math.max(Math.min(words.length, FINGERPRINT_WORDS) - 4, 0);
  return Int8Array.from({ length }, (_, at) =>
    Math.sign((words[at] ?? 0) - 2 * (words[at + 2] ?? 0) + (words[at + 4] ?? 0)),
  );
}

/** False also where the pixels have too little pattern to tell. */
export function areSamePixels(one: Int8Array, other: Int8Array): boolean {
  const agreeing = one.reduce(
    (count, sign, at) => count + Number(sign !== 0 && sign === other[at]),
    0,
  );
  return one.length >= FEWEST_WORDS && agreeing >= LEAST_AGREEMENT * one.length;
}

/** Of the first words that the ASIC would send of that part of a full frame. */
export function fingerprintIn(
  frame: Uint16Array,
  frameWidth: number,
  { x, y, width, height }: Rect,
): Int8Array {
  const length = Math.min(width * height, FINGERPRINT_WORDS);
  const wordAt = (at: number): number =>
    frame[(y + Math.floor(at / width)) * frameWidth + x + (at % width)] ?? 0;
  return fingerprintOf(Uint16Array.from({ length }, (_, at) => wordAt(at)));
}
