import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readValues } from '../../src/config/values.js';
import { scratchFolder } from '../support/home.js';

function fileWith(text) {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, text);
  return path;
}

test.each([
  ['"H1RG"', 'H1RG'],
  ["'H1RG'  # a comment", 'H1RG'],
  ['\u201cH1RG\u201d', 'H1RG'],
  ['"chip #7"', 'chip #7'],
  ['""', ''],
  ["Barnard's # star", "Barnard's"],
  ['"a" "b"', '"a" "b"'],
])('the value of %s is %s', async (typed, value) => {
  expect(await readValues(fileWith(`name = ${typed}`), { name: String })).toEqual({ name: value });
});
