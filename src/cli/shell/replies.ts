// A reply as a person should see it.
import { parser } from '../../language/table.js';
import { itemAt } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';

/** The fewest letters to add, drop, change or swap. */
function editDistance(a: string, b: string): number {
  const rows = [indices(b.length + 1)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [itemAt(rows, -1), [i]];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const kept = isSwap
        ? itemAt(itemAt(rows, -2), j - 2) + 1
        : itemAt(above, j - 1) + Number(a[i - 1] !== b[j - 1]);
      row.push(Math.min(kept, itemAt(above, j) + 1, itemAt(row, j - 1) + 1));
    }
    rows.push(row);
  }
  return itemAt(itemAt(rows, -1), -1);
}

function suggestionFor(cause: string): string {
  const [, command] = /^unknown command '(.*)';/.exec(cause) ?? [];
  const [, choices = '', word = command] = /must be one of (.*), not '(.*)'$/.exec(cause) ?? [];
  if (word === undefined || word.length > 40) return '';
  const names = command === undefined ? choices.split(', ') : parser.names;
  const distances = names.map((name) => editDistance(word.toLowerCase(), name.toLowerCase()));
  const least = Math.min(...distances, word.length > 4 ? 2 : 1);
  const nearest = names.filter((_, at) => distances[at] === least).slice(0, 3);
  return nearest.length > 0
    ? `\nDid you mean ${nearest.map((name) => `'${name}'`).join(' or ')}?`
    : '';
}

/** Without the error's long prefix. The failing command is named only if the line has others. */
export function readableError(line: string, body: string): string {
  return body.replace(
    /^ERROR \d+ Command '(.*?)' returned errorcode = \d+: \(E_\w+=\d+\) (.*)/,
    (_whole, command: string, cause: string) =>
      `Error${parser.split(line).length > 1 ? ` in '${command}'` : ''}: ${cause}${suggestionFor(cause)}`,
  );
}
