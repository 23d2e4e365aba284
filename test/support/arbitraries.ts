import fc from 'fast-check';
import { parser } from '../../src/language/table.js';

const oddity = fc.oneof(
  fc.constantFrom(
    '0',
    '1',
    '2',
    '64',
    '-1',
    '2.5',
    '2,5',
    '1e999',
    'nan',
    '"',
    "'",
    '""',
    '?',
    ',',
    ';',
    '#',
    '__proto__',
    'constructor',
  ),
  fc.string({ unit: 'binary', maxLength: 4 }),
);

/** Mostly the command's own words, in any order, with oddities between them. */
export const commandLine = fc.oneof(
  ...parser.commands.map(({ name, syntax, help }) => {
    const word = fc.constantFrom(
      ...`${syntax.join(' ')} ${help.match(/-\w+/g) ?? ''}`.match(/[\w-]+/g),
    );
    return fc
      .array(fc.oneof(word, oddity), { maxLength: 6 })
      .map((words) => [name, ...words].join(' '));
  }),
);

const keyword = fc.constantFrom(
  'KEY1',
  'key2',
  'OBJECT',
  'EQUINOX',
  'DATE-END',
  'COMMENT',
  'HISTORY',
  'NAXIS',
  'EXTVER',
  'LONGERTHAN8',
  'HIERARCH A B',
  'HIERARCH',
  'a.b',
  'K.*',
  '(K)(.*)',
  '\\2',
  '[',
  '',
  'X'.repeat(70),
);
const value = fc.oneof(
  oddity,
  fc.constantFrom(
    'T',
    'f',
    '1d5',
    '+.5e-3',
    "'it''s'",
    "''",
    "'2026-02-30'",
    "'2026-02-28'",
    `'${"long '' & ".repeat(20)}'`,
    '9'.repeat(75),
    '/ only a remark',
  ),
);

export const templateLine = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(keyword, fc.constantFrom(' = ', '=', ' '), value, fc.constantFrom('', ' / é'))
      .map((parts) => parts.join('')),
  },
  keyword.map((name) => `-${name}`),
  fc.tuple(keyword, keyword).map(([from, to]) => `:${from}:${to}:`),
  fc.tuple(fc.constantFrom('', '#', '\t', ' '.repeat(8)), value).map((parts) => parts.join('')),
);
