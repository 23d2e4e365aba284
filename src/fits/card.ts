import { toAscii } from '../support/text.js';

/** A number as it is written, since FITS tells `2` from `2.`. */
export interface Numeral {
  readonly numeral: string;
}

export type CardValue = string | boolean | Numeral;

/** A keyword that does not fit FITS's eight letters starts with `HIERARCH `. */
export interface Card {
  readonly keyword: string;
  /** Absent where it is undefined, and in COMMENT and HISTORY, whose text is the comment. */
  readonly value?: CardValue;
  readonly comment: string;
}

export const RECORD_LENGTH = 80;

export function textCard(keyword: string, value: string | boolean, comment: string): Card {
  return { keyword, value, comment };
}

export function integerCard(keyword: string, value: number, comment: string): Card {
  return { keyword, value: { numeral: value.toFixed(0) }, comment };
}

/** With all its digits, unless `decimals` limits them. */
export function realCard(keyword: string, value: number, comment: string, decimals?: number): Card {
  const digits = String(decimals === undefined ? value : Number(value.toFixed(decimals)));
  const numeral = digits.replace(/^(-?\d+)(?=e|$)/, '$1.0').toUpperCase();
  return { keyword, value: { numeral }, comment };
}

export function isCommentary(keyword: string): boolean {
  return keyword === 'COMMENT' || keyword === 'HISTORY' || keyword === '';
}

function valuePrefix(keyword: string): string {
  return keyword.length > 8 ? `${keyword} = ` : `${keyword.padEnd(8)}= `;
}

/** A comment gives way to the value: first the padding goes, then its end. */
function withComment(record: string, comment: string): string {
  if (comment === '' || record.length + 3 >= RECORD_LENGTH) return record;
  const aligned = record.padEnd(Math.min(30, RECORD_LENGTH - comment.length - 3));
  return `${aligned} / ${comment}`.slice(0, RECORD_LENGTH);
}

/** Text too long for one record goes on in CONTINUE records, never parting a doubled quote. */
function textRecords(prefix: string, text: string, comment: string): string[] {
  const records: string[] = [];
  let start = prefix;
  let rest = text.trimEnd().replaceAll("'", "''");
  while (start.length + rest.length + 2 > RECORD_LENGTH) {
    let piece = rest.slice(0, RECORD_LENGTH - start.length - 3);
    if ((piece.split("'").length - 1) % 2 === 1) piece = piece.slice(0, -1);
    records.push(`${start}'${piece}&'`);
    rest = rest.slice(piece.length);
    start = 'CONTINUE  ';
  }
  // Readers drop a final ampersand of continued text, so one that belongs to it is followed up.
  if (records.length > 0 && rest.endsWith('&')) {
    const piece = rest.slice(0, -1);
    return [...records, `${start}'${piece}&'`, `${start}'&&'`, withComment(`${start}''`, comment)];
  }
  const width = records.length === 0 && prefix.length === 10 ? 8 : 0;
  return [...records, withComment(`${start}'${rest.padEnd(width)}'`, comment)];
}

/** Whether the keyword leaves room for the value, or for the start of a text. */
export function fitsInRecord({ keyword, value }: Card): boolean {
  const needed =
    typeof value === 'object' ? value.numeral.length : typeof value === 'string' ? 5 : 1;
  return valuePrefix(keyword).length + needed <= RECORD_LENGTH;
}

export function formatCard({ keyword, value, comment }: Card): string[] {
  const remark = toAscii(comment);
  if (isCommentary(keyword)) {
    return (remark.match(/.{1,72}/g) ?? ['']).map((piece) => keyword.padEnd(8) + piece);
  }
  const prefix = valuePrefix(keyword);
  if (typeof value === 'string') return textRecords(prefix, toAscii(value), remark);
  const written = typeof value === 'boolean' ? (value ? 'T' : 'F') : (value?.numeral ?? '');
  return [withComment(prefix + written.padStart(30 - prefix.length), remark)];
}

export function formatCards(cards: readonly Card[]): string[] {
  const records = cards.flatMap(formatCard);
  const isContinued = records.some((record) => record.startsWith('CONTINUE'));
  if (!isContinued || cards.some(({ keyword }) => keyword === 'LONGSTRN')) return records;
  const convention = textCard('LONGSTRN', 'OGIP 1.0', 'long text goes on in CONTINUE cards');
  return [...formatCard(convention), ...records];
}
