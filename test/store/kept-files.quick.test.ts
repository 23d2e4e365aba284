import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { alarmsFile, newAlarmBook } from '../../src/store/alarm-book.js';
import { settingsFile } from '../../src/store/settings-file.js';
import { useVariables } from '../support/environment.js';
import { root, scratchFolder } from '../support/home.js';

let folder;
beforeEach(() => {
  onTestFinished(useVariables({ HOME: scratchFolder() }));
  mkdirSync((folder = `${process.env.HOME}/.geirs`));
});

test('alarms.json of format 1 opens', async () => {
  copyFileSync(`${root}/test/samples/alarms-1.json`, `${folder}/alarms.json`);
  expect(await alarmsFile.read(newAlarmBook(0))).toMatchObject({
    watchedSinceMs: 1798700000000,
    failures: [{ name: 'job7' }],
  });
});

test('what settings.json lacks gets its default', async () => {
  writeFileSync(`${folder}/settings.json`, '{"format": 1, "saveFolder": "/night"}\r\n');
  expect(await settingsFile.read({ saveFolder: '/a', macroFolder: '/b' })).toEqual({
    saveFolder: '/night',
    macroFolder: '/b',
  });
});

test.each(['{"form', 'null', '{"format": 2}', '{"format": 1, "failures": [null]}'])(
  '%s is set aside, with a warning',
  async (text) => {
    writeFileSync(`${folder}/alarms.json`, text);
    const said = [];
    expect(await alarmsFile.load(newAlarmBook(7), (warning) => said.push(warning))).toEqual(
      newAlarmBook(7),
    );
    expect([said.length, readdirSync(folder)]).toEqual([1, ['alarms.json.corrupt']]);
  },
);
