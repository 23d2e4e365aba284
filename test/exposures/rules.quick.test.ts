// One rule of docs/exposures.md a test.
import { beforeEach, describe, expect, test } from 'vitest';
import { wholeExposure } from '../../src/exposures/coverage.js';
import { fileAt, pathsOf, withFile } from '../../src/exposures/file-runs.js';
import { failedReadAdopted, alarmOn, noticed, notHeard } from '../../src/exposures/hearing.js';
import { lastSaveOf } from '../../src/exposures/jobs.js';
import { inMemory } from '../../src/exposures/ledger.js';
import { orderInForce, settled } from '../../src/exposures/order.js';
import { NOBODY } from '../../src/exposures/owner-id.js';
import { readCutShort } from '../../src/exposures/reads.js';
import { handedOver } from '../../src/exposures/restart.js';
import { saveRefused, saveStalled } from '../../src/exposures/saves.js';
import { decodeLedger, encodeLedger } from '../../src/store/ledger-text.js';
import { Desk } from '../support/desk.js';
import { range } from '../support/maths.js';

let desk, a, b;
beforeEach(() => {
  desk = new Desk();
  [a, b] = [desk.connect(), desk.connect()];
});
const sum = { ...wholeExposure, detail: 'sum' };

const alarms = () =>
  desk.ledger.jobs.flatMap((job) => (job.failure && alarmOn(desk.ledger, job, job.failure)) ?? []);

describe('a save takes', () => {
  test('your last read, though another has begun since', () => {
    const id = a.read();
    b.read();
    expect([a.save().id, a.codes]).toEqual([id, []]);
  });

  test('your last read, though another client has saved it', () => {
    const id = a.read();
    b.save();
    b.read();
    expect(a.save().id).toBe(id);
  });

  test('the newest once you have saved your own, with a word', () => {
    a.read();
    a.save();
    const id = b.read();
    expect([a.save().id, a.codes]).toEqual([id, ['notYours']]);
  });

  test('the newest if you have never read', () => {
    a.read();
    const id = a.read();
    expect([b.save().id, b.codes]).toEqual([id, []]);
  });

  test("in a macro always the macro's read", () => {
    const macro = a.macro();
    const id = macro.read();
    macro.save();
    b.read();
    expect(macro.save().id).toBe(id);
  });

  test("in a macro that has not read, its starter's read", () => {
    const id = a.read();
    b.read();
    expect(a.macro().save().id).toBe(id);
  });

  test("after a macro its read, unless the starter has sent one since 'macro'", () => {
    let macro = a.macro();
    const first = macro.read();
    macro.leave();
    b.read();
    expect(a.save().id).toBe(first);
    macro = a.macro();
    const own = a.read();
    macro.read();
    macro.leave();
    expect(a.save().id).toBe(own);
  });

  test('nothing if your read was overwritten', () => {
    a.read();
    b.read();
    b.read();
    expect(() => a.save()).toThrow('overwritten');
  });

  test('nothing if your last read never began', () => {
    a.read();
    a.refuseRead();
    expect(() => a.save()).toThrow('never began');
  });

  test('with an id that exposure or nothing, for any client', () => {
    const ids = [a.read(), a.read(), a.read()];
    expect(b.save(ids[1]).id).toBe(ids[1]);
    expect(() => b.save(ids[0])).toThrow('not in memory');
  });

  test("a lasting owner's read after a restart", () => {
    const id = desk.page('one').read();
    desk.page('two').read();
    desk.restart();
    expect(desk.page('one').save().id).toBe(id);
  });
});

describe('a change after the read', () => {
  test('counts if the owner has made it', () => {
    a.object('A').read();
    a.object('mine');
    b.read();
    expect([a.save().object, a.codes]).toEqual(['mine', []]);
  });

  test('counts if the saver has made it', () => {
    desk.once((script) => script.object('A').read());
    expect(desk.page('one').object('typed').save().object).toBe('typed');
  });

  test('counts if its author never reads, and the owner is told', () => {
    a.object('A').read();
    b.object('B');
    expect([a.save().object, a.warnings[0].text]).toEqual(['B', expect.stringMatching(/'A'.*'B'/)]);
  });

  test("is told of if it replaces the owner's card, but not if it adds one", () => {
    a.card('MINE', 1).read();
    b.card('OTHER', 2);
    expect([a.save().cards, a.codes]).toEqual([['MINE = 1', 'OTHER = 2'], []]);
    b.card('MINE', 3);
    a.save();
    expect(a.warnings).toEqual([
      { code: 'relabelled', text: expect.stringContaining('card MINE') },
    ]);
  });

  test('counts between single calls', () => {
    desk.once((call) => call.read());
    desk.once((call) => call.object('X'));
    expect(desk.once((call) => call.save()).object).toBe('X');
  });

  test('does not count if its author has ever sent read, also after a restart', () => {
    b.refuseRead();
    a.object('A').read();
    b.object('B');
    desk.restart();
    expect(desk.connect().save().object).toBe('A');
  });

  test('stops counting when its author sends read', () => {
    a.object('A').read();
    b.object('B').refuseRead();
    expect(a.save().object).toBe('A');
  });

  test('stops counting when a later read has begun', () => {
    a.object('A').read();
    desk.once((call) => call.object('B'));
    desk.once((call) => call.read());
    expect(a.save().object).toBe('A');
  });

  test('does not count if a page has typed it', () => {
    a.object('A').read();
    desk.page('one').object('next');
    expect([a.save().object, a.codes]).toEqual(['A', []]);
  });

  test("of a macro never counts for another client's exposure", () => {
    a.object('A').read();
    const macro = b.macro().object('M');
    expect(a.save().object).toBe('A');
    macro.leave();
    expect(a.save().object).toBe('A');
  });

  test("of a macro's starter counts, until that sends a read of its own", () => {
    const macro = a.macro();
    macro.object('M').read();
    a.object('S');
    expect(macro.save().object).toBe('S');
    a.refuseRead();
    expect(macro.save().object).toBe('M');
  });

  test.each(['previous', 1])('does not count for save %s', (wanted) => {
    a.object('first').read();
    a.object('second').read();
    expect(a.save(wanted).object).toBe('first');
  });

  test("does not reach a save by id through another client's save", () => {
    const id = a.object('A').read();
    b.refuseRead();
    b.object('B').save('newest');
    expect(a.save(id).object).toBe('A');
  });

  test('does not count for a repeat, which has the order of the save that failed', () => {
    a.object('first').read();
    a.save();
    a.object('second').failSave();
    expect(a.object('third').save().object).toBe('second');
  });

  test('can switch a file off, also across a restart', () => {
    a.edit({ key: 'use', name: 'linearityFile', value: '/a.fits' }).read();
    b.edit({ key: 'use', name: 'linearityFile', value: null });
    desk.restart();
    expect(desk.connect().save().order.reduction.linearityFile).toBeUndefined();
  });

  test('recombines only an exposure that had ended, and has as many frames', () => {
    const id = a.read();
    const modeAfter = (upTo, reads) =>
      a.edit({ key: 'ctype', mode: 'mer', upTo, reads }).save().order.mode;
    expect([modeAfter(id - 1, 4), modeAfter(id, 4), modeAfter(id, 6), a.codes]).toEqual([
      'srr',
      'mer',
      'srr',
      ['adjusted'],
    ]);
  });

  test('keeps a card that a rename has moved', () => {
    a.read();
    a.card('OLD', 1)
      .edit({ key: 'fits', name: null, value: ':OLD:NEW:' })
      .card('OLD', 2)
      .card('OLD', 3);
    expect(a.save().cards).toEqual(['OLD = 1', ':OLD:NEW:', 'OLD = 3']);
  });
});

describe('a read', () => {
  test('tells its sender once of what another client has replaced', () => {
    a.object('A').card('N', 1).autosave('-S');
    b.object('B').card('N', 2).autosave(null);
    a.read();
    expect(a.warnings.map(({ text }) => text).join()).toMatch(/'A'.*'B'.*card N, 'autosave'/);
    a.read();
    expect(a.warnings).toEqual([]);
  });

  test("says nothing of what its sender's own macro has replaced", () => {
    const macro = a.object('A').macro();
    macro.object('M').read();
    macro.leave();
    b.read();
    b.read();
    a.read();
    expect(a.warnings).toEqual([]);
  });

  test("spares another client's unsaved exposure for one second", () => {
    a.read();
    a.read();
    desk.nowMs = 400;
    expect([a.wait, b.wait]).toEqual([0, 600]);
    desk.nowMs = 1000;
    expect(b.wait).toBe(0);
  });

  test('waits for a save, and is refused after one that has failed', () => {
    a.read();
    const save = a.beginSave();
    a.read();
    expect(a.wait).toBe(Infinity);
    save.end('full');
    expect(a.wait).toBe('refused');
  });

  test('is let in by raw frames where a sum failed, but not the other way round', () => {
    a.read();
    a.failSave('usual', sum);
    a.read();
    a.save('previous');
    expect(a.wait).toBe(0);
    a.failSave('previous');
    a.save('previous', sum);
    expect(a.wait).toBe('refused');
  });
});

describe('autosave', () => {
  test.each([null, '-i'])("is not changed by another client's %s", (options) => {
    const { id } = a.autosave('-S').beginRead();
    b.autosave(options);
    expect(desk.autosaveOf(id)).toBe('-S');
  });

  test("follows its owner's change", () => {
    const { id } = a.autosave('-S').beginRead();
    a.autosave(null);
    expect(desk.autosaveOf(id)).toBeUndefined();
  });

  test("follows a script's single calls, but not if the call that read has set it", () => {
    desk.once((call) => call.autosave('-i'));
    const first = desk.once((call) => call.beginRead());
    desk.once((call) => call.autosave('-S'));
    expect(desk.autosaveOf(first.id)).toBe('-S');
    const second = desk.once((call) => call.autosave('-1').beginRead());
    desk.once((call) => call.autosave(null));
    expect(desk.autosaveOf(second.id)).toBe('-1');
  });

  test('can be added by anybody', () => {
    const { id } = a.beginRead();
    b.autosave('-i');
    expect(desk.autosaveOf(id)).toBe('-i');
  });

  test('protects the frames across an instance that never saw them end', () => {
    const { id } = a.autosave('-S').beginRead();
    b.autosave(null);
    const left = handedOver(desk.ledger, [{ serial: id, frames: 2 }], 'quit');
    expect(inMemory(left)[0].saves).toMatchObject([{ options: '-S' }]);
  });
});

describe('a discard', () => {
  test("of a present client's failed exposure needs its place or id", () => {
    const id = a.read();
    a.failSave();
    expect(() => b.discard()).toThrow("'save -n -d'");
    expect(b.discard(id)).toBe(id);
  });

  test("of a single call's failed exposure does not", () => {
    const id = desk.once((call) => call.read());
    desk.once((call) => call.failSave());
    expect(b.discard()).toBe(id);
  });
});

describe('a failure', () => {
  const FAILED = [expect.stringMatching(/^save failed: the disk is full/)];
  beforeEach(() => {
    a.read();
    a.failSave();
  });

  test('is an error for its owner, once, whoever else has heard it', () => {
    expect([b.sync(), a.sync(), a.sync()]).toEqual([FAILED, FAILED, []]);
  });

  test('is a warning for a client with jobs', () => {
    b.startJob('wheel');
    expect([b.sync(), b.codes]).toEqual([[], ['othersFailure', 'unsaved']]);
    expect([b.sync(), b.codes]).toEqual([[], ['unsaved']]);
  });

  test('is an error for only the first client without jobs', () => {
    expect([b.sync(), desk.connect().sync()]).toEqual([FAILED, []]);
  });

  test('is told again if the reply reached nobody', () => {
    a.sync();
    desk.apply((ledger) => notHeard(ledger, [ledger.jobs[0].id]));
    expect(a.sync()).toEqual(FAILED);
  });

  test('goes to the next who asks if its owner has not heard it before a restart', () => {
    b.sync();
    desk.restart();
    expect(desk.connect().sync()).toEqual(FAILED);
  });

  test('stands for sync -id until it is mended', () => {
    a.sync();
    expect([b.sync(1), b.sync(1)]).toEqual([FAILED, FAILED]);
    a.save();
    expect(b.sync(1)).toEqual([]);
  });

  test('of another job is none of the business of sync -id, and stays', () => {
    expect([a.sync(a.read()), a.sync()]).toEqual([[], FAILED]);
  });

  test('is the same for the alarms and for last', () => {
    expect(alarms()).toEqual(FAILED);
    expect(lastSaveOf(desk.ledger, a.owner).failure.message).toBe('the disk is full');
  });

  test("outlasts a flood of others' failures and notices", () => {
    for (const count of range(300)) {
      desk.endJob(b.startJob('wheel').id, `${count}`);
      desk.apply((ledger) => noticed(ledger, b.owner, { code: 'hook', text: `${count}` }));
    }
    expect([desk.ledger.jobs.length, desk.ledger.notices.length, a.sync()]).toEqual([
      100,
      100,
      FAILED,
    ]);
  });
});

describe('news', () => {
  test("of a macro's job goes to its starter once it has ended", () => {
    const macro = a.macro();
    macro.read();
    macro.failSave();
    expect(a.sync()).toEqual([]);
    macro.leave();
    expect(a.sync()).toHaveLength(1);
  });

  test('of a failed read goes to whoever saves it, if its owner has gone', () => {
    desk.once((call) => call.beginRead()).end('no pixels');
    b.save();
    desk.apply((ledger) => failedReadAdopted(ledger, 1, b.owner));
    expect(b.sync()).toEqual(['read failed: no pixels']);
  });

  test('of a save that a restart has cut off says how to repeat it, unless that is done', () => {
    a.read();
    a.beginSave();
    a.read();
    desk.restart();
    expect(alarms()[0]).toMatch(/died meanwhile.*send 'save -p' again/);
    desk.connect().save('previous');
    expect(desk.connect().sync()).toEqual([]);
  });

  test.each([
    ['another client', () => b.owner, ['aborted']],
    ['a signal', () => NOBODY, ['aborted']],
    ['itself', () => a.owner, []],
  ])('of an abort by %s is as its owner needs it', (_who, by, codes) => {
    const { id } = a.beginRead();
    desk.apply((ledger) => readCutShort(ledger, id, by(), { frames: 1, expected: 4 }));
    expect([a.sync(), a.codes]).toEqual([[], codes]);
  });

  test('of a stalled save comes with every sync', () => {
    a.read();
    const { job } = a.beginSave();
    desk.apply((ledger) => saveStalled(ledger, job, true));
    expect([b.sync(), b.warnings[0].text]).toEqual([
      [],
      expect.stringContaining('does not answer'),
    ]);
  });

  test('of a refused save is for last and the console, not for sync', () => {
    const id = a.read();
    desk.apply((ledger) =>
      saveRefused(ledger, a, [id], { kind: 'fopen', message: 'exists', atMs: 0 }),
    );
    expect([lastSaveOf(desk.ledger, a.owner).variant, alarms(), a.sync()]).toEqual([
      'refused',
      [`a save of exposure ${id} was refused: exists`],
      [],
    ]);
  });
});

test('each change of state is one event', () => {
  a.read();
  a.failSave();
  a.discard();
  expect(desk.events.map(({ kind }) => kind)).toEqual([
    'read began',
    'read ended',
    'work done',
    'job failed',
    'work done',
    'discarded',
  ]);
});

describe('QueueAFiles', () => {
  const file = (path, changedMs, line) => ({ path, rank: path.length, changedMs, lines: [line] });
  const order = {
    ...orderInForce(new Desk().inForce, ''),
    templates: [file('a', 1, 'own'), file('bb', 1, 'own')],
  };
  const before = [file('a', 2, 'later'), file('bb', 2, 'hook')];
  const work = { edits: [], before, after: [before[0], file('bb', 3, 'hook')] };

  test('adds the files that it has written, even unchanged, and no others', () => {
    expect(settled(order, work).templates.flatMap(({ lines }) => lines)).toEqual(['own', 'hook']);
  });

  test('changes nothing in a repeat', () => {
    const once = settled(order, work);
    expect(
      settled(once, { edits: [{ key: 'object', value: 'X' }], before: [], after: before }),
    ).toBe(once);
  });
});

describe('the ledger stays small', () => {
  test('beside single calls that set cards all night', () => {
    a.read();
    for (const count of range(500)) desk.once((call) => call.card(`T${count % 3}`, count));
    expect([desk.ledger.changes.length, a.save().cards]).toEqual([
      3,
      ['T2 = 497', 'T0 = 498', 'T1 = 499'],
    ]);
  });

  test('beside ever new pages', () => {
    const id = desk.page('kept').read();
    for (const count of range(300)) desk.page(count % 50 ? `page${count}` : 'kept');
    b.read();
    expect([Object.keys(desk.ledger.owners).length, desk.page('kept').save().id]).toEqual([
      102,
      id,
    ]);
  });

  test('with many saves of a large header', () => {
    for (const count of range(100)) a.card(`K${count}`, 'x'.repeat(2000));
    a.read();
    for (const count of range(50)) a.object(`${count}`).beginSave();
    const { text } = encodeLedger(desk.ledger);
    expect(text.length).toBeLessThan(500_000);
    expect(decodeLedger(text)).toEqual(desk.ledger);
  });

  test.each(['a0008', 'a9998', 'fullx'])('with a run of files from %s', (stem) => {
    const stems = [
      stem,
      ...{
        a0008: ['a0009', 'a0010'],
        a9998: ['a9999', 'a10000'],
        fullx: ['fully', 'fullz', 'fullza'],
      }[stem],
      'other',
    ];
    const files = stems.flatMap((one) =>
      [1, 2].map((window) => ({
        serial: 1,
        stem: one,
        windows: 2,
        expected: 9,
        path: `${one}_win${window}.fits`,
      })),
    );
    const runs = files.reduce(withFile, []);
    expect([runs.length, pathsOf(runs), fileAt(runs, 3).path]).toEqual([
      2,
      files.map(({ path }) => path),
      files[3].path,
    ]);
  });
});
