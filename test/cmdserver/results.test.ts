// A reply as data says what its text says.
import { expect, test } from 'vitest';
import { parser } from '../../src/language/table.js';
import { borrowSmall } from '../support/shared.js';

const typed = async (geirs, line) => JSON.parse(await geirs.send(`json ${line}`));

test('a reply in JSON has the values, the coded warnings, the error and the usual text', async () => {
  const geirs = await borrowSmall();
  const line = 'crep 3; object M 31; ctype mer 5; itime x; crep 4';
  expect(await typed(geirs, line)).toEqual({
    results: [
      { command: 'crep', data: 3 },
      { command: 'object', data: 'M 31' },
      { command: 'ctype', data: { mode: 'mer', reads: 4 } },
    ],
    warnings: [{ code: 'adjusted', text: expect.stringContaining('in pairs') }],
    error: { code: 2, name: 'syntax', message: expect.stringContaining("'x'") },
    text: await geirs.error(line),
  });
});

test('every value in force is data, with the same text as before', async () => {
  const geirs = await borrowSmall('panic');
  await geirs.send('read; sync; satcheck on; autosave on -i; spool ~/spool');
  await geirs.send('meter 101 201 8 8 1500');
  const settings = parser.commands.filter(({ hasValue }) => hasValue).map(({ name }) => name);
  for (const name of [...settings, 'status', 'filter', 'wheel', 'telescope', 'median', 'ls']) {
    const { results, text, error } = await typed(geirs, name);
    if (['preamp', 'power', 'telemetry'].includes(name)) {
      expect(error.name, name).toBe('unsupported');
      continue;
    }
    expect(text, name).toBe(await geirs.send(name));
    if (!['macro', 'sfdump'].includes(name)) expect(results[0].data, name).not.toBeNull();
    expect(results[0].data, name).not.toBe(text);
  }
  expect((await typed(geirs, 'status')).results[0].data).toMatchObject({
    crep: 1,
    clobber: false,
    subwin: { software: { on: true, windows: [{ x: 101, y: 201, width: 32, height: 16 }] } },
    exposure: { state: 'complete', frames: 2 },
  });
});
