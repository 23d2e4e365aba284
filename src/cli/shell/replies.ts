// A reply as a person should see it.
import { parser } from '../../language/table.js';
import { editDistance } from '../../support/edit-distance.js';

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
