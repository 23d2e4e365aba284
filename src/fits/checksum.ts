/** A double holds the sum of so many bytes' words exactly. */
const EXACT_BYTES = 2 ** 22;

/** Adds two sums in ones' complement. */
export function addSums(one: number, other: number): number {
  const total = one + other;
  return total === 0 ? 0 : total % 0xffffffff || 0xffffffff;
}

/** Adds big-endian 32-bit words in ones' complement. The bytes lie at that position in their file. */
export function addToChecksum(checksum: number, bytes: Buffer, position = 0): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const whole = bytes.length - (bytes.length % 4);
  let total = Buffer.concat([bytes.subarray(whole)], 4).readUInt32BE();
  for (let start = 0; start < whole; start += EXACT_BYTES) {
    const end = Math.min(start + EXACT_BYTES, whole);
    let part = 0;
    for (let at = start; at < end; at += 4) part += words.getUint32(at);
    total = addSums(total, part);
  }
  // Bytes that begin within a word give the same sum, rotated.
  const bits = 8 * (position % 4);
  return addSums(checksum, ((total >>> bits) | (total << (32 - bits))) >>> 0);
}

export const ZERO_CHECKSUM = '0'.repeat(16);

/** The value for CHECKSUM that brings an HDU to negative zero, from its sum with ZERO_CHECKSUM there. */
export function encodeChecksum(checksum: number): string {
  const isPunctuation = (code: number): boolean => /[^\dA-Za-z]/.test(String.fromCharCode(code));
  const letters = Buffer.alloc(16);
  for (let place = 0; place < 4; place++) {
    const byte = (~checksum >>> (24 - 8 * place)) & 0xff;
    const quarter = (byte >> 2) + 0x30;
    for (const pair of [0, 2]) {
      let [up, down] = [quarter + (pair === 0 ? byte & 3 : 0), quarter];
      while (isPunctuation(up) || isPunctuation(down)) [up, down] = [up + 1, down - 1];
      // The value starts one byte before a word does.
      letters[(4 * pair + place + 1) % 16] = up;
      letters[(4 * pair + place + 5) % 16] = down;
    }
  }
  return letters.toString('latin1');
}
