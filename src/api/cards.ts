// An order's cards as lines of a template, which is how all added cards are kept.
import { isCommentary } from '../fits/card.js';
import { normalKeyword } from '../fits/keywords.js';
import { GeirsError } from '../support/errors.js';
import { toAscii } from '../support/text.js';
import type { OrderCard } from './types.js';

function fieldOf(value: string | number | boolean, ascii: (text: string) => string): string {
  if (typeof value === 'boolean') return value ? 'T' : 'F';
  // Only after the change to ASCII, which can make a quote of another sign.
  if (typeof value === 'string') return `'${ascii(value).replaceAll("'", "''")}'`;
  // JSON may have rounded a larger one, so it must not look like an exact integer.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

/** The line sets that keyword to that value, whatever signs they hold. Throws for what is no keyword. */
export function cardLine(name: string, card: OrderCard, ascii = toAscii): string {
  const keyword = normalKeyword(name);
  if (isCommentary(keyword)) {
    if (typeof card === 'string') return `${keyword} = ${ascii(card)}`;
    throw new GeirsError('syntax', `${keyword} takes a text`);
  }
  const [value, comment] = typeof card === 'object' ? card : [card, ''];
  return `${keyword} = ${fieldOf(value, ascii)} / ${ascii(comment)}`;
}
