import { setFlagsFromString } from 'node:v8';
import { GeirsError } from './errors.js';

// V8's second engine matches in linear time, so no expression can stall a daemon. Measured without it:
// the template line `-(.*)*X` takes over 30 s for the one keyword HIERARCH LBTO LUCI DET READMODE.
setFlagsFromString('--enable-experimental-regexp-engine');
const LINEAR = 'l';
const LONGEST_PATTERN = 500;

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  '[:DIGIT:]': '0-9',
  '[:ALPHA:]': 'A-Z',
  '[:UPPER:]': 'A-Z',
  '[:ALNUM:]': '0-9A-Z',
  '[:SPACE:]': ' ',
  '[:BLANK:]': ' ',
};

/** A user's regular expression for whole FITS keywords, which are in capitals. */
export function keywordPattern(typed: string): RegExp {
  const source = typed
    .replace(/\\.|[a-z]/g, (part) => (part.length === 1 ? part.toUpperCase() : part))
    .replace(/\[:[A-Z]+:\]/g, (name) => POSIX_CLASSES[name] ?? name)
    // The original's manual writes a group in this way.
    .replace(/\(\\\d\)/g, '(.+)')
    .replace(/\s+/g, ' ');
  try {
    if (source.length > LONGEST_PATTERN) throw new RangeError();
    // Alone first, so that a stray parenthesis cannot pair with ours.
    return new RegExp(`^(?:${new RegExp(source, LINEAR).source})$`, LINEAR);
  } catch {
    throw new GeirsError(
      'syntax',
      `'${typed.slice(0, 60)}' is not a regular expression, or not a plain one ` +
        '(no back references, look-around or counts above 16)',
    );
  }
}
