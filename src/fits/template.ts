import { readLines } from '../disk/text-file.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { isNumeral } from '../support/numbers.js';
import { toAscii } from '../support/text.js';
import { keywordPattern } from '../support/user-pattern.js';
import { isCommentary, type Card, type CardValue } from './card.js';
import { splitValue } from './header.js';
import { legalCard, normalKeyword, requireNoStructuralMatch } from './keywords.js';

export type Edit =
  | { readonly kind: 'set'; readonly card: Card }
  | { readonly kind: 'remove'; readonly pattern: RegExp }
  | { readonly kind: 'rename'; readonly pattern: RegExp; readonly replacement: string };

/** `where` names the file and line. */
export type PlacedEdit = Edit & { readonly where: string };
export type Warn = (text: string) => void;

function malformed(reason: string): never {
  throw new GeirsError('syntax', reason);
}

function bareValue(text: string): CardValue {
  if (/^[TF]$/i.test(text)) return text.toUpperCase() === 'T';
  const numeral = text.toUpperCase().replace(/D(?=[+-]?\d+$)/, 'E');
  if (isNumeral(numeral) && Number.isFinite(Number(numeral))) return { numeral };
  if (isNumeral(numeral) || /^[+-]?(nan|inf(inity)?)$/i.test(text)) {
    malformed(`FITS has no number ${text}`);
  }
  if (/^[+-]?\d+,\d+$/.test(text))
    malformed(`${text} needs a decimal point, or quotes if it is text`);
  return text === '' ? malformed('the value is missing') : text;
}

/** The name before the equals sign, or else the first word; and what follows it. */
export function splitAssignment(line: string): { name: string; rest: string; hasEquals: boolean } {
  const withEquals = /^([^='"/]*)=(.*)$/.exec(line);
  const [, name = '', rest = ''] = withEquals ?? /^([^\s'"]*)(.*)$/.exec(line) ?? [];
  return { name: name.trim(), rest, hasEquals: withEquals !== null };
}

export function parseField(rest: string): NonNullable<ReturnType<typeof splitValue>> {
  const field = splitValue(rest) ?? malformed('a quote is not closed');
  if (field.surplus !== '') malformed(`'${field.surplus}' follows the closing quote`);
  return field;
}

function parseCard(line: string): Card {
  const [, remark, text = ''] = /^(COMMENT|HISTORY)(?![\w-])\s*=?\s*(.*)$/i.exec(line) ?? [];
  if (remark !== undefined) return { keyword: remark.toUpperCase(), comment: text };

  const { name, rest, hasEquals } = splitAssignment(line);
  const keyword = normalKeyword(name);
  if (isCommentary(keyword)) malformed(`${keyword} takes no value`);
  const field = parseField(rest);
  if (!hasEquals && !field.quoted && /\s/.test(field.text)) malformed('expected KEYWORD = value');
  if (hasEquals && !field.quoted && field.text === '')
    return legalCard({ keyword, comment: field.comment });
  const value = field.quoted ? field.text : bareValue(field.text);
  return legalCard({ keyword, value, comment: field.comment });
}

function patternFor(typed: string): RegExp {
  const pattern = keywordPattern(typed.trim() || malformed('the keyword is missing'));
  requireNoStructuralMatch(pattern);
  return pattern;
}

function parseRename(line: string): Edit {
  const delimiter = line.charAt(0);
  const [, from = '', to = '', rest] = line.split(delimiter);
  if (rest === undefined || !/^\s*([#/].*)?$/.test(rest)) {
    malformed(`expected ${['', 'OLD', 'NEW', ''].join(delimiter)}`);
  }
  normalKeyword(to.replace(/[\\$]\d/g, 'X'));
  return { kind: 'rename', pattern: patternFor(from), replacement: to.replace(/\\(\d)/g, '$$$1') };
}

/** Undefined for a line without effect. Throws for one that is malformed or would be illegal. */
export function parseTemplateLine(typed: string): Edit | undefined {
  const line = toAscii(typed).trim();
  // A leading tab may stand for eight blanks, or merely indent.
  const isIndentedText =
    /^ *\t/.test(typed) && !/^([-:!#]|[\w -]+=|(COMMENT|HISTORY)\b)/i.test(line);
  if (line === '') return undefined;
  if (typed.startsWith(' '.repeat(8)) || isIndentedText) {
    return { kind: 'set', card: { keyword: 'COMMENT', comment: line } };
  }
  if (line.startsWith('#')) return undefined;
  if (line.startsWith('-')) {
    return { kind: 'remove', pattern: patternFor(line.slice(1).replace(/\s[#/].*/, '')) };
  }
  return /^[:!]/.test(line) ? parseRename(line) : { kind: 'set', card: parseCard(line) };
}

/** Bad lines are skipped with a warning. */
export function parseTemplate(lines: readonly string[], name: string, warn: Warn): PlacedEdit[] {
  return lines.flatMap((line, index) => {
    const where = `${name} line ${index + 1}`;
    try {
      const edit = parseTemplateLine(line);
      return edit ? { ...edit, where } : [];
    } catch (error) {
      warn(`${where} is skipped: ${reasonOf(error)}`);
      return [];
    }
  });
}

export async function readTemplate(path: string, warn: Warn): Promise<PlacedEdit[]> {
  return parseTemplate(await readLines(path), path, warn);
}

/** A pattern may leave out the word HIERARCH. */
export function nameMatching(pattern: RegExp, keyword: string): string | undefined {
  if (pattern.test(keyword)) return keyword;
  const name = keyword.slice('HIERARCH '.length);
  return keyword.startsWith('HIERARCH ') && pattern.test(name) ? name : undefined;
}

function renamed(cards: readonly Card[], edit: Extract<Edit, { kind: 'rename' }>): Card[] {
  const owners = new Map<string, Card>();
  const result = cards.map((card) => {
    const name = isCommentary(card.keyword) ? undefined : nameMatching(edit.pattern, card.keyword);
    if (name === undefined) return card;
    const keyword = normalKeyword(name.replace(edit.pattern, edit.replacement));
    if (isCommentary(keyword)) malformed(`${keyword} takes no value`);
    const moved = legalCard({ ...card, keyword });
    owners.set(keyword, moved);
    return moved;
  });
  return result.filter((card) => (owners.get(card.keyword) ?? card) === card);
}

export function applyTemplate(
  original: readonly Card[],
  edits: readonly PlacedEdit[],
  warn: Warn,
): Card[] {
  let cards = [...original];
  for (const edit of edits) {
    if (edit.kind === 'set') {
      const { keyword } = edit.card;
      const at = isCommentary(keyword) ? -1 : cards.findIndex((card) => card.keyword === keyword);
      cards[at < 0 ? cards.length : at] = edit.card;
    } else if (edit.kind === 'remove') {
      cards = cards.filter(({ keyword }) => nameMatching(edit.pattern, keyword) === undefined);
    } else {
      try {
        cards = renamed(cards, edit);
      } catch (error) {
        warn(`${edit.where} is skipped: ${reasonOf(error)}`);
      }
    }
  }
  return cards;
}

/** The keyword that a line sets, if a later line for the same keyword makes it pointless. */
export function keywordSetBy(line: string): string | undefined {
  const edit = parseTemplateLine(line);
  return edit?.kind === 'set' && !isCommentary(edit.card.keyword) ? edit.card.keyword : undefined;
}
