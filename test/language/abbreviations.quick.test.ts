import { expect, test } from 'vitest';
import { namesMatching } from '../../src/language/arguments.js';
import { parser } from '../../src/language/table.js';

const RELEASED_COMMANDS =
  `ctype itime crep ctime subwin read sync abort kill init idlemode roe ptime bias
  rotype sim filter wheel telescope lamp use satcheck median save autosave clobber next last sfdump set cd
  pwd ls dir object observer counter fits macro pause continue exit repeat sleep system control display
  telgui sound alarm acknowledge status get put help version history log interactive quit`.split(
    /\s+/,
  );

test('every abbreviation of a released command keeps its meaning', () => {
  for (const name of RELEASED_COMMANDS)
    for (let length = 1; length <= name.length; length++) {
      const typed = name.slice(0, length);
      if (RELEASED_COMMANDS.filter((other) => other.startsWith(typed)).length > 1) continue;
      expect(namesMatching(parser.names, typed), typed).toEqual([name]);
    }
});

test('a later name is abbreviated where no older one fits', () => {
  expect(['tele', 'telem', 'res', 'po'].map((typed) => parser.find(typed).name)).toEqual([
    'telescope',
    'telemetry',
    'resets',
    'power',
  ]);
  expect(parser.parse('ctype m 4').parsed).toEqual({ mode: 'mer', reads: 4 });
  expect(parser.parse('ctype ma 4 2 3').parsed).toMatchObject({ mode: 'macc', reads: 8 });
  expect(parser.parse('sim c 3 sp 2').parsed).toEqual({ cosmics: 3, speed: 2 });
});
