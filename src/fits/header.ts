import { isCommentary, type Card, type CardValue } from './card.js';

/** A quoted text or a bare word, and the comment after it. Undefined if a quote stays open. */
export function splitValue(
  field: string,
): { quoted: boolean; text: string; comment: string; surplus: string } | undefined {
  const start = field.trimStart();
  let text = '';
  let after = start;
  const quote = start.charAt(0);
  const quoted = quote === "'" || quote === '"';
  if (quoted) {
    let end = 1;
    while ((end = start.indexOf(quote, end)) > 0 && start[end + 1] === quote) end += 2;
    if (end < 0) return undefined;
    text = start.slice(1, end).replaceAll(quote + quote, quote);
    after = start.slice(end + 1);
  }
  const slash = after.includes('/') ? after.indexOf('/') : after.length;
  const [bare, comment] = [after.slice(0, slash).trim(), after.slice(slash + 1).trim()];
  return { quoted, text: quoted ? text : bare, comment, surplus: quoted ? bare : '' };
}

function parseRecord(record: string): Card {
  const keyword = record.slice(0, 8).trim();
  const equals = keyword === 'HIERARCH' ? record.indexOf('=') : 8;
  const isValued = keyword === 'CONTINUE' || (!isCommentary(keyword) && record[equals] === '=');
  const field = isValued ? splitValue(record.slice(equals + 1)) : undefined;
  if (!field) return { keyword, comment: record.slice(8).trimEnd() };
  const { quoted, text, comment } = field;
  const name = record.slice(0, equals).trim().replace(/\s+/g, ' ');
  if (!quoted && text === '') return { keyword: name, comment };
  const isLogical = text === 'T' || text === 'F';
  const value = quoted ? text.trimEnd() : isLogical ? text === 'T' : { numeral: text };
  return { keyword: name, value, comment };
}

/** The cards of a header that anyone may have written, with continued texts joined. */
export function parseRecords(records: readonly string[]): Card[] {
  const cards: Card[] = [];
  for (const card of records.map(parseRecord)) {
    const last = cards.at(-1);
    const head = last?.value;
    if (last && card.keyword === 'CONTINUE' && typeof head === 'string' && head.endsWith('&')) {
      const value = head.slice(0, -1) + (typeof card.value === 'string' ? card.value : '');
      cards[cards.length - 1] = {
        ...last,
        value,
        comment: `${last.comment} ${card.comment}`.trim(),
      };
    } else {
      cards.push(card);
    }
  }
  return cards;
}

/** Looks values up by keyword, also where a site has moved them under HIERARCH. */
export class Header {
  constructor(readonly cards: readonly Card[]) {}

  /** The first of the spellings that is there. */
  value(...keywords: string[]): CardValue | undefined {
    for (const wanted of keywords) {
      const card =
        this.cards.find(({ keyword }) => keyword === wanted) ??
        this.cards.find(({ keyword }) => keyword.endsWith(` DET ${wanted}`)) ??
        this.cards.find(({ keyword }) => keyword.endsWith(` ${wanted}`));
      if (card?.value !== undefined) return card.value;
    }
    return undefined;
  }

  text(...keywords: string[]): string | undefined {
    const value = this.value(...keywords);
    return typeof value === 'string' ? value : undefined;
  }

  number(...keywords: string[]): number | undefined {
    const value = this.value(...keywords);
    const number = typeof value === 'object' ? Number(value.numeral.replace(/d/i, 'e')) : NaN;
    return Number.isFinite(number) ? number : undefined;
  }

  /** Such as `GAIN = -2`, for a message. */
  shown(keyword: string): string | undefined {
    const value = this.value(keyword);
    if (value === undefined) return undefined;
    return `${keyword} = ${typeof value === 'object' ? value.numeral : value}`;
  }

  /** For words that other devices use too: under HIERARCH, only the detector's counts. */
  plainNumber(wanted: string): number | undefined {
    const card = this.plainCard(wanted);
    return card && new Header([card]).number(wanted);
  }

  /** The same for a time, whose comment may give a smaller unit. */
  seconds(wanted: string): number | undefined {
    const [value, comment = ''] = [this.plainNumber(wanted), this.plainCard(wanted)?.comment];
    const isIn = (unit: string): boolean =>
      new RegExp(`(^|[[(]|\\bin )(${unit})(\\b|$)`, 'i').test(comment);
    const perSecond = isIn('ms|msec|milliseconds?') ? 1e3 : isIn('us|usec|microseconds?') ? 1e6 : 1;
    return value === undefined ? undefined : value / perSecond;
  }

  private plainCard(wanted: string): Card | undefined {
    return this.cards.find(
      ({ keyword }) => keyword === wanted || keyword.endsWith(` DET ${wanted}`),
    );
  }
}
