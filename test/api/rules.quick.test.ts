import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cardLine } from '../../src/api/cards.js';
import { exposureEvents, nothingSeen } from '../../src/api/exposure-events.js';
import { exposureReport } from '../../src/api/reports.js';
import { EventLog } from '../../src/dataserver/web/api/event-log.js';
import { adviceOn } from '../../src/exposures/choice.js';
import { noticed } from '../../src/exposures/hearing.js';
import { orderOwner } from '../../src/exposures/owner-id.js';
import * as orders from '../../src/exposures/placed-orders.js';
import { firstOrder } from '../../src/exposures/record.js';
import { REPORTS_KEPT, reportChanged, reportOf } from '../../src/exposures/reports.js';
import { handedOver } from '../../src/exposures/restart.js';
import { fileWritten } from '../../src/exposures/saves.js';
import { parseTemplateLine } from '../../src/fits/template.js';
import { decodeLedger, encodeLedger } from '../../src/store/ledger-text.js';
import { toAscii } from '../../src/support/text.js';
import { Desk } from '../support/desk.js';

const terms = { framesExpected: 4, holdSeconds: 0 };
const momentOf = ({ ledger, nowMs }) => ({ ledger, snapshots: [], nowMs });

function place(desk: Desk, more = {}) {
  desk.apply((ledger) => orders.orderPlaced(ledger, { ...terms, ...more }));
  return desk.ledger.lastSerial;
}

const cancel = (desk: Desk, id) =>
  desk.apply((ledger) => orders.orderDropped(ledger, id, orders.cancellation('here')));

test('a card sets its own keyword to its own value, whatever signs they hold', () => {
  const signs = fc.string({ unit: fc.constantFrom(...`'"’′/=;#&-:! \n\tTa1.é`) });
  const value = fc.oneof(
    signs,
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer(),
    fc.boolean(),
  );
  const name = fc.constantFrom('lamp', 'A B.c', 'HIERARCH ESO X', 'COMMENTS', 'comment x', 'A-1');
  fc.assert(
    fc.property(name, value, signs, (keyword, given, comment) => {
      const { kind, card } = parseTemplateLine(cardLine(keyword, [given, comment]));
      expect([kind, card.keyword.replace('HIERARCH ', '')]).toEqual([
        'set',
        keyword.toUpperCase().replace('HIERARCH ', ''),
      ]);
      expect(card.comment).toBe(toAscii(comment).trim());
      if (typeof given === 'number') expect(Number(card.value.numeral) + 0).toBe(given + 0);
      else expect(card.value).toBe(typeof given === 'string' ? toAscii(given) : given);
    }),
  );
  for (const keyword of [':A:B:', '#A', '-A', 'A=B', "A'", ''])
    expect(() => cardLine(keyword, 1)).toThrow('not a FITS keyword');
});

test("a hold counts from the read's end, and ends by release, by time, and with its instance", () => {
  const desk = new Desk();
  const client = desk.connect();
  desk.nowMs = 500;
  const id = client.read();
  desk.apply((ledger) =>
    reportChanged(ledger, id, () => ({ terms: { ...terms, holdSeconds: 2 } })),
  );
  expect(client.wait).toBe(0);
  client.read();
  expect([600, 2499, 2500].map((nowMs) => Object.assign(desk, { nowMs }) && client.wait)).toEqual([
    1900, 1, 0,
  ]);
  desk.nowMs = 600;
  const adopted = handedOver(desk.ledger, [{ serial: id, frames: 4 }], 'crash');
  expect(adopted.reports.map(({ serial, terms }) => [serial, terms])).toEqual([[id, undefined]]);
  desk.apply((ledger) => orders.released(ledger, id));
  expect(client.wait).toBe(0);
});

test("an order that a failed save holds up is told that exposure's id", () => {
  const desk = new Desk();
  const client = desk.connect();
  const id = client.read();
  client.failSave('usual', undefined, '-S');
  expect(adviceOn(desk.ledger, orderOwner(id + 1), desk.ledger.records[0])).toBe(
    `write it with 'save -id ${id} -S', or discard it with 'save -id ${id} -d'`,
  );
});

test("an exposure's pixels keep its own settings while another client's save of it has failed", () => {
  const desk = new Desk();
  desk.connect().object('mine').read();
  desk.connect().object('theirs').failSave('newest');
  expect(firstOrder(desk.ledger.records[0]).labels.object).toBe('mine');
});

test('reports are bounded, and neither reads nor warnings push out an order that waits', () => {
  const desk = new Desk();
  const [waiting, cancelled] = [place(desk), place(desk)];
  cancel(desk, cancelled);
  const client = desk.connect();
  for (let count = 0; count < 300; count++) client.read();
  expect([desk.ledger.reports.length, reportOf(desk.ledger, cancelled)?.ending.state]).toEqual([
    2 + 2 + REPORTS_KEPT.reads,
    'cancelled',
  ]);
  for (let count = 0; count < 40; count++) {
    const id = place(desk);
    for (let number = 0; number < 30; number++)
      desk.apply((ledger) =>
        noticed(ledger, orderOwner(id), { code: 'hook', text: String(number).padEnd(3000) }),
      );
    cancel(desk, id);
  }
  expect(encodeLedger(desk.ledger).neededBytes).toBeLessThan(270_000);
  expect([orders.waitingOrders(desk.ledger), client.sync(), client.warnings]).toEqual([
    [waiting],
    [],
    [],
  ]);
});

test('however seldom the events look, each exposure ends once with all its frames and files, or a gap is told', () => {
  const step = fc.oneof(
    fc.constantFrom('look', 'place', 'cancel', 'restart', 'file'),
    fc.integer({ min: 1, max: 25 }),
  );
  let gaps = 0;
  fc.assert(
    fc.property(fc.array(step, { maxLength: 14 }), (steps) => {
      const desk = new Desk();
      const client = desk.page('a');
      const [events, made, written] = [[], [], []];
      let seen = nothingSeen;
      for (const one of [...steps, 'restart', 'look']) {
        if (one === 'place') made.push(place(desk));
        else if (one === 'cancel') cancel(desk, made.at(-1));
        else if (one === 'restart') desk.restart();
        else if (one === 'file') {
          made.push(client.read());
          const stem = `f${written.length}`;
          const file = { serial: made.at(-1), stem, path: `${stem}.fits`, windows: 0, expected: 1 };
          desk.apply((ledger) => fileWritten(ledger, 0, file, false));
          written.push({ id: file.serial, path: file.path });
        } else if (one === 'look') {
          const look = exposureEvents(seen, momentOf(desk));
          events.push(...look.events);
          seen = look.seen;
        } else for (let count = 0; count < Number(one); count++) made.push(client.read());
      }
      const dataOf = (wanted) =>
        events.filter(({ type }) => type === wanted).map(({ data }) => data);
      if (dataOf('gap').length > 0) return void gaps++;
      const ends = dataOf('exposure').filter(({ done, inMemory }) => done && !inMemory);
      const left = desk.ledger.records
        .filter(({ stage }) => stage === 'ended')
        .map(({ serial }) => serial);
      expect([...ends.map(({ id }) => id), ...left].sort((a, b) => a - b)).toEqual(made);
      expect(dataOf('file')).toEqual(written);
      expect(dataOf('frames').map(({ id }) => id)).toEqual(
        made.filter((id) => !ends.some((end) => end.id === id && end.state === 'cancelled')),
      );
    }),
    { numRuns: 80 },
  );
  expect([gaps > 0, gaps < 60]).toEqual([true, true]);
});

test('the log of events gives a client all that follow its last, or a gap', () => {
  fc.assert(
    fc.property(fc.nat(25), fc.nat(25), (before, missed) => {
      const log = new EventLog(10);
      const add = (count) =>
        log.add(
          Array.from({ length: count }, (_, at) => ({ type: 'x', data: log.newest + at + 1 })),
        );
      add(before);
      const [, id] = /id: (.*)/.exec(log.open(undefined).text);
      add(missed);
      const { text, position } = log.after(log.open(id).position, 100);
      const numbers = [...text.matchAll(/^data: (\d+)$/gm)].map(([, number]) => Number(number));
      expect([position, text.includes('event: gap')]).toEqual([before + missed, missed > 10]);
      expect(numbers).toEqual(
        missed > 10 ? [] : Array.from({ length: missed }, (_, at) => before + at + 1),
      );
    }),
  );
});

test('a stored ledger keeps its reports, and one from before reports has none', () => {
  const text = readFileSync(new URL('../samples/ledger-2.json', import.meta.url), 'utf8');
  const ledger = decodeLedger(text);
  expect(
    ledger.reports.map((report) => exposureReport(momentOf({ ledger, nowMs: Infinity }), report)),
  ).toMatchObject([
    { id: 3, state: 'waiting', framesExpected: 2 },
    { id: 2, state: 'reading' },
    {
      id: 1,
      state: 'complete',
      frames: 2,
      files: ['/data/a_win1.fits'],
      warnings: [{ code: 'adjusted' }],
    },
  ]);
  expect(ledger.records[0].ownSaves).toEqual([{ options: '-S', name: 'b' }]);
  const older = JSON.stringify({
    ...JSON.parse(text),
    reports: undefined,
    forgottenReports: undefined,
  });
  expect(decodeLedger(older)).toMatchObject({ reports: [], forgottenReports: 0 });
});
