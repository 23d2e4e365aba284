import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compile } from '../../src/controllers/mpia-roe/patterns/compiler.js';
import { readPattern } from '../../src/controllers/mpia-roe/patterns/source.js';
import { scratchFolder } from '../support/home.js';
import { typedVariants } from '../support/variants.js';

describe('the pattern language', () => {
  async function compiled(text, others = {}) {
    const folder = scratchFolder();
    for (const [name, content] of Object.entries({ 'main.pat': text, ...others }))
      writeFileSync(join(folder, name), content);
    return compile(await readPattern('main.pat', [folder]), new Map([['n', 3]]));
  }

  test('has variables, expressions, loops, choices and includes, however it was typed', async () => {
    const clean = [
      '# Größe',
      'set base = 0x10 + 2 * (n - 1) % 3',
      'table a level 2',
      'for i from 1 to n',
      'set square[i] = i * i',
      'if i == 1',
      '33 500 0 here base',
      'else if i < 3 && !0',
      'include part.pat',
      'else',
      '33 500 0 here (7 / 2) max(square[2], 1) -1',
      'end',
      'end',
      'end',
      '',
    ].join('\n');
    for (const [name, bytes] of Object.entries(typedVariants(clean))) {
      const { tables } = await compiled(bytes, { 'part.pat': '33 500 0 here i i' });
      expect(tables.get('a'), name).toEqual([
        '33 500 0 0 17',
        '33 500 0 1 2 2',
        '33 500 0 3 3 4 -1',
      ]);
    }
  });

  test.each([
    ['\nset a = b', 'line 2: b has no value'],
    ['set a = 1 / 0', 'line 1: division by zero'],
    ['set a = 2.5', "line 1: expected the end of the line, not '.'"],
    ['table t\n\n33 1', "line 1: this 'table' has no 'end'"],
    ['33 1 0', 'line 1: a command must stand in a table'],
    ['include gone.pat', 'line 1: there is no gone.pat'],
    ['include main.pat', 'line 1: includes are nested deeper'],
    ['for i from 0 to 999999999\nend', 'line 1: the pattern does not come to an end'],
    [`table t\n33 1 0 ${'1 '.repeat(257)}\nend`, 'line 2: a table line holds 256 words'],
  ])('names file and line: %#', async (text, message) => {
    await expect(compiled(text)).rejects.toThrow(`main.pat ${message}`);
  });
});
