import { onDisk, promptly } from './disk-calls.js';
import { explained, GeirsError } from './errors.js';

const LARGEST_TEXT_FILE_BYTES = 4 * 1024 * 1024;
const READ_PATIENCE_SECONDS = 10;

// Bytes 0x80 to 0x9F as Windows uses them. Node 20 decodes that code page as plain Latin-1.
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

function utf16Encoding(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

/** UTF-8 where the bytes allow it, otherwise Latin-1 with the additions of Windows. */
export function decodeBytes(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return Buffer.from(bytes)
      .toString('latin1')
      .replace(/[\x80-\x9f]/g, (letter) => WINDOWS_1252.charAt(letter.charCodeAt(0) - 0x80));
  }
}

/** Undoes what word processors do to typed text. */
export function plainPunctuation(text: string): string {
  return text
    .replace(/[‘’‚‛]/g, "'")
    .replace(/[“”„‟]/g, '"')
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replace(/[\u00a0\u2007\u2009\u202f]/g, ' ')
    .replace(/[\u200b\ufeff]/g, '');
}

/** The lines of a file that a person typed, on whatever system. */
function decodeLines(bytes: Uint8Array): string[] {
  const wide = utf16Encoding(bytes);
  const text = wide === undefined ? decodeBytes(bytes) : new TextDecoder(wide).decode(bytes);
  // Old DOS editors end a file with Ctrl-Z.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return plainPunctuation(body).split(/\r*\n|\r/);
}

export function readLines(path: string, mostBytes = LARGEST_TEXT_FILE_BYTES): Promise<string[]> {
  return explained('fopen', `cannot read ${path}`, async () => {
    const read = (): Promise<Buffer> => onDisk((disk) => disk.readEnd(path, mostBytes + 1));
    const bytes = await promptly(path, read, READ_PATIENCE_SECONDS);
    if (bytes.length <= mostBytes) return decodeLines(bytes);
    throw new GeirsError(
      'limit',
      `${path} is larger than the limit of ${mostBytes / 2 ** 20} MiB for text files`,
    );
  });
}

// Letters and signs that Unicode's decomposition does not take apart.
// prettier-ignore
const SPELLINGS: Readonly<Record<string, string>> = {
  ß: 'ss', æ: 'ae', Æ: 'AE', œ: 'oe', Œ: 'OE', ø: 'o', Ø: 'O', ł: 'l', Ł: 'L', đ: 'd', Đ: 'D',
  ð: 'd', Ð: 'D', þ: 'th', Þ: 'Th', ı: 'i', '°': 'deg', '±': '+/-', '×': 'x', '—': '-', '⁄': '/',
  '′': "'", '\t': ' ', μ: 'u', α: 'alpha', β: 'beta', γ: 'gamma', δ: 'delta', ε: 'epsilon',
  ζ: 'zeta', η: 'eta', θ: 'theta', ι: 'iota', κ: 'kappa', λ: 'lambda', ν: 'nu', ξ: 'xi',
  ο: 'omicron', π: 'pi', ρ: 'rho', σ: 'sigma', τ: 'tau', υ: 'upsilon', φ: 'phi', χ: 'chi',
  ψ: 'psi', ω: 'omega',
};

/** The nearest printable ASCII, which is all that a FITS header may hold. */
export function toAscii(text: string): string {
  return plainPunctuation(text)
    .normalize('NFKD')
    .replace(/\p{Mark}/gu, '')
    .replace(/[^ -~]/gu, (sign) => SPELLINGS[sign] ?? '?');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
