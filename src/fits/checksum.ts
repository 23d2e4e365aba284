/** Adds big-endian 32-bit words in ones' complement. The length must be a multiple of four. */
export function addToChecksum(checksum: number, bytes: Buffer): number {
  let total = checksum;
  for (let at = 0; at < bytes.length; at += 4) {
    total += bytes.readUInt32BE(at);
    if (total > 0xffffffff) total -= 0xffffffff;
  }
  return total;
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
