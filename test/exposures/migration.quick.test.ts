import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileAt, pathsOf } from '../../src/exposures/file-runs.js';
import { handedOver, serverRestarted } from '../../src/exposures/restart.js';
import { ledgerFromFormat1 } from '../../src/store/ledger-migration.js';
import { root } from '../support/home.js';

test('the calls of QueueFiles that a ledger of format 1 owes are still owed', () => {
  const { ledger } = JSON.parse(readFileSync(`${root}/test/samples/ledger-1.json`, 'utf8'));
  const stems = [
    { first: '/a9', last: '/a10' },
    { first: '/b1', last: '/b1' },
  ];
  const hooks = { stems, windows: 2, expectedFiles: 8, written: 7, started: 3 };
  const records = [{ serial: 1, stage: 'overwritten', saves: [{ id: 2, state: 'done', hooks }] }];
  const left = handedOver(ledgerFromFormat1({ ...ledger, records }, []), [], 'crash');
  const [{ state, files, hooksStarted }] = serverRestarted(left, 1, 0).jobs;
  expect([state, fileAt(files, hooksStarted).expected]).toEqual(['hooks', 8]);
  expect(pathsOf(files).slice(hooksStarted)).toEqual([
    '/a9_win2.fits',
    '/a10_win1.fits',
    '/a10_win2.fits',
    '/b1_win1.fits',
  ]);
});
