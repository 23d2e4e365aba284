export interface Word {
  /** Without its quotes. */
  readonly text: string;
  readonly quoted: boolean;
  /** Where it stands in the statement. */
  readonly start: number;
  readonly end: number;
}

/**
 * The positions that quotes enclose, as a map from each opening quote to its closing one.
 * A quote counts only if it opens a word and a later one ends a word, so `Barnard's star` is plain.
 */
function quotedSpans(line: string): Map<number, number> {
  const spans = new Map<number, number>();
  const neverClosed = new Set<string>();
  for (let at = 0; at < line.length; at++) {
    const quote = line.charAt(at);
    const opensWord = at === 0 || /[\s;,=]/.test(line.charAt(at - 1));
    if ((quote !== '"' && quote !== "'") || !opensWord || neverClosed.has(quote)) continue;
    let end = at;
    while ((end = line.indexOf(quote, end + 1)) > 0) {
      const next = line.charAt(end + 1);
      if (next === quote) end++;
      else if (!/[\p{L}\d]/u.test(next)) break;
    }
    if (end < 0) {
      neverClosed.add(quote);
    } else {
      spans.set(at, end);
      at = end;
    }
  }
  return spans;
}

function unquotedPositions(line: string, sign: string): number[] {
  const spans = quotedSpans(line);
  const positions: number[] = [];
  for (let at = 0; at < line.length; at = (spans.get(at) ?? at) + 1) {
    if (line[at] === sign) positions.push(at);
  }
  return positions;
}

/** The parts between unquoted semicolons, without the empty ones. */
export function splitStatements(line: string): string[] {
  const ends = [...unquotedPositions(line, ';'), line.length];
  return ends
    .map((end, index) => line.slice((ends[index - 1] ?? -1) + 1, end).trim())
    .filter((statement) => statement !== '');
}

/** A macro's line up to its first unquoted `#`. */
export function withoutComment(line: string): string {
  return line.slice(0, unquotedPositions(line, '#')[0]);
}

/** With `commas`, an unquoted comma is a word of its own. */
export function splitWords(statement: string, commas = false): Word[] {
  const spans = quotedSpans(statement);
  const endsWord = (at: number): boolean =>
    at >= statement.length || (commas ? /[\s,]/ : /\s/).test(statement.charAt(at));
  const words: Word[] = [];
  for (let start = 0, end; start < statement.length; start = end) {
    end = start + 1;
    if (/\s/.test(statement.charAt(start))) continue;
    const closing = spans.get(start);
    if (closing !== undefined) end = closing + 1;
    else if (!endsWord(start)) while (!endsWord(end)) end++;
    const quoted = closing !== undefined;
    const text = quoted ? statement.slice(start + 1, closing) : statement.slice(start, end);
    words.push({ text, quoted, start, end });
  }
  return words;
}

/** The text within the quotes, if they enclose all of it. */
export function unquoted(text: string): string {
  return quotedSpans(text).get(0) === text.length - 1 ? text.slice(1, -1) : text;
}
