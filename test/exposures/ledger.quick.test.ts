// The ledger against a model that knows only sets of image numbers and lists of untold failures.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseExposure } from '../../src/exposures/choice.js';
import { noFrames } from '../../src/exposures/coverage.js';
import { emptyLedger, inMemory, ownerLeft, recordOf } from '../../src/exposures/ledger.js';
import * as reads from '../../src/exposures/reads.js';
import { ownDescription, saveStateOf } from '../../src/exposures/record.js';
import { heardAtSync, reported } from '../../src/exposures/reports.js';
import { handedOver, serverRestarted } from '../../src/exposures/restart.js';
import { discarded, saveEnded, savesAsked } from '../../src/exposures/saves.js';

const IMAGES = 3;
const DETAILS = ['sum', 'images', 'frames'];
const described = (object) => ({ labels: { object } });
const command = (name, check, run) => ({ check, run, toString: () => name });
const always = () => true;

const newClient = (model) => ({ id: ++model.ids, hasJobs: false, read: undefined, untold: [] });
const openSaves = (exposure, state) =>
  (exposure?.saves ?? []).filter((save) => save.state === state);
const hasFailed = (exposure) => openSaves(exposure, 'failed').some(({ lacks }) => lacks.size > 0);
const isKept = (exposure) => hasFailed(exposure) || openSaves(exposure, 'pending').length > 0;
const isUnsaved = (exposure) => exposure.outcome === 'unsaved' || isKept(exposure);
const pendingSaves = (model) => model.buffers.flatMap((one) => openSaves(one, 'pending'));

function expectedChoice(model, client) {
  const { read } = client;
  const newest = model.buffers[(model.next + 1) % 2];
  const isOthers = newest?.client !== client && model.clients.includes(newest?.client);
  if (read === 'blocked') return hasFailed(newest) && !isOthers ? newest : undefined;
  if (read === 'refused') return undefined;
  if (!read || !isUnsaved(read)) return newest;
  return model.buffers.includes(read) ? read : undefined;
}

function choose(model, real, client) {
  const expected = expectedChoice(model, client);
  const chosen = () => chooseExposure(real.ledger, client.id, 'usual').record.serial;
  if (expected) expect(chosen()).toBe(expected.serial);
  else expect(chosen).toThrow();
  return expected;
}

const read = (who, isRefused) =>
  command(`read ${who}${isRefused ? ' refused' : ''}`, always, (model, real) => {
    const [client, buffer] = [model.clients[who], model.next];
    const old = model.buffers[buffer];
    const isBusy = openSaves(old, 'pending').length > 0;
    const verdict = isBusy ? 'after its saves' : hasFailed(old) ? 'no' : 'yes';
    expect(reads.mayOverwrite(real.ledger, buffer)).toBe(verdict);
    if (isBusy) return;
    client.hasJobs = true;
    if (verdict === 'yes') {
      const label = `read ${++model.ids}`;
      const order = { owner: client.id, buffer, atRead: described(label), sensors: null };
      real.ledger = reads.readOrdered(real.ledger, order);
      const serial = real.ledger.lastSerial;
      if (!isRefused)
        model.buffers[buffer] = { serial, client, label, outcome: 'unsaved', saves: [] };
      real.ledger = reads.buffersSeen(
        real.ledger,
        model.buffers.map((one) => one?.serial),
      );
      if (!isRefused) {
        real.ledger = reads.readEnded(real.ledger, serial, 2 * IMAGES);
        [client.read, model.next] = [model.buffers[buffer], 1 - buffer];
        return;
      }
    }
    client.read = verdict === 'no' ? 'blocked' : 'refused';
    const refusal = verdict === 'no' ? 'unsaved' : 'refused';
    real.ledger = reads.readNeverBegan(real.ledger, client.id, refusal);
  });

const save = (who, [first, last], detail, isPrevious) =>
  command(`save ${who} ${first}-${last} ${detail} ${isPrevious}`, always, (model, real) => {
    const client = model.clients[who];
    const exposure = isPrevious ? model.buffers[model.next] : choose(model, real, client);
    if (!exposure) return;
    const label = `save ${++model.ids}`;
    const coverage = { detail, spans: [{ first: 2 * first, end: 2 * last + 2 }] };
    const { serial } = exposure;
    real.ledger = savesAsked(real.ledger, [
      { serial, missing: coverage, options: '', leastFrames: 2, description: described(label) },
    ]);
    const images = [0, 1, 2].filter((image) => image >= first && image <= last);
    const key = { serial, id: real.ledger.lastId };
    if (exposure.saves.length === 0) exposure.label = label;
    const lacks = new Set(images);
    exposure.saves.push({ exposure, client, key, coverage, images, lacks, state: 'pending' });
    client.hasJobs = true;
  });

const finish = (which, succeeds) =>
  command(
    `finish ${which} ${succeeds}`,
    (model) => pendingSaves(model).length > 0,
    (model, real) => {
      const one = pendingSaves(model)[which % pendingSaves(model).length];
      const { exposure, client, key, coverage } = one;
      one.state = succeeds ? 'done' : 'failed';
      real.ledger = saveEnded(real.ledger, key, one.state, succeeds ? coverage : noFrames);
      if (succeeds) {
        exposure.outcome = 'saved';
        for (const earlier of exposure.saves.slice(0, exposure.saves.indexOf(one))) {
          if (DETAILS.indexOf(coverage.detail) >= DETAILS.indexOf(earlier.coverage.detail))
            for (const image of one.images) earlier.lacks.delete(image);
        }
        return;
      }
      const isThere = model.clients.includes(client);
      const failure = { message: `failure ${++model.ids}`, isNew: true, exposure };
      model.failures.push(failure);
      if (isThere) client.untold.push(failure);
      real.ledger = reported(real.ledger, {
        kind: 'fopen',
        message: failure.message,
        owner: isThere ? client.id : null,
        save: { ...key, isForgivable: false },
      });
    },
  );

const discard = (who) =>
  command(`discard ${who}`, always, (model, real) => {
    const exposure = choose(model, real, model.clients[who]);
    if (!exposure) return;
    real.ledger = discarded(real.ledger, exposure.serial);
    exposure.outcome = 'discarded';
    for (const { lacks } of exposure.saves) lacks.clear();
  });

const sync = (who) =>
  command(`sync ${who}`, always, (model, real) => {
    const client = model.clients[who];
    const { lastId } = real.ledger;
    const listener = { ...client, isMacro: false, heardUpTo: lastId, waitingSince: lastId };
    const { ledger, errors, attentions } = heardAtSync(real.ledger, listener);
    real.ledger = ledger;
    const isMended = ({ cutOff }) => cutOff && cutOff.lacks.size === 0;
    const due = client.hasJobs
      ? client.untold.splice(0)
      : model.failures.filter((failure) => failure.isNew && !isMended(failure));
    for (const failure of due) failure.isNew = false;
    const asModel = ({ message }) => (/died/.test(message) ? 'cut off' : message);
    expect(errors.map(asModel).sort()).toEqual(due.map(({ message }) => message).sort());
    const silent = model.buffers.filter(
      (one) => hasFailed(one) && !due.some(({ exposure }) => exposure === one),
    );
    expect(attentions.filter(({ text }) => /has failed; write it/.test(text))).toHaveLength(
      silent.length,
    );
  });

const leave = (who) =>
  command(`leave ${who}`, always, (model, real) => {
    real.ledger = ownerLeft(real.ledger, model.clients[who].id, null);
    model.clients[who] = newClient(model);
  });

const restart = command('restart', always, (model, real) => {
  real.ledger = serverRestarted(JSON.parse(JSON.stringify(real.ledger)), 1);
  for (const failure of model.clients.flatMap(({ untold }) => untold)) failure.isNew = true;
  for (const one of pendingSaves(model)) {
    one.state = 'failed';
    model.failures.push({ message: 'cut off', isNew: true, exposure: one.exposure, cutOff: one });
  }
  model.clients = model.clients.map(() => newClient(model));
});

function expectSameState(model, { ledger }) {
  const exposures = model.buffers.filter(Boolean).sort((a, b) => b.serial - a.serial);
  const serialsOf = (some) => some.map(({ serial }) => serial);
  expect(serialsOf(inMemory(ledger))).toEqual(serialsOf(exposures));
  for (const exposure of exposures) {
    const record = recordOf(ledger, exposure.serial);
    expect(saveStateOf(record)).toBe(hasFailed(exposure) ? 'failed' : exposure.outcome);
    expect(ownDescription(record).labels.object).toBe(exposure.label);
  }
  const buffers = model.buffers.map((one) => one && { serial: one.serial, frames: 2 * IMAGES });
  const left = (ending) => serialsOf(inMemory(handedOver(ledger, buffers, ending)));
  expect(left('quit')).toEqual(serialsOf(exposures.filter(isKept)));
  expect(left('crash')).toEqual(serialsOf(exposures.filter(isUnsaved)));
  expect(ledger.records.length).toBeLessThanOrEqual(2 + 2 * model.clients.length);
}

test('any sequence of reads, saves, failures and restarts keeps the rules', () => {
  const who = fc.nat(2);
  const range = fc.constantFrom([0, 2], [0, 2], [0, 0], [1, 2], [1, 1]);
  const rarely = fc.constantFrom(false, false, false, true);
  const reading = fc.tuple(who, rarely).map((args) => read(...args));
  const saving = fc.tuple(who, range, fc.constantFrom(...DETAILS), rarely).map((a) => save(...a));
  const ending = fc.tuple(fc.nat(3), fc.boolean()).map((args) => finish(...args));
  const commands = [
    ...[reading, saving, ending, who.map(sync)].flatMap((one) => [one, one, one]),
    ...[who.map(discard), who.map(leave), fc.constant(restart)],
  ].map((arbitrary) =>
    arbitrary.map((step) => ({
      ...step,
      run(model, real) {
        step.run(model, real);
        expectSameState(model, real);
      },
    })),
  );
  fc.assert(
    fc.property(fc.commands(commands, { maxCommands: 60, size: 'max' }), (steps) => {
      const model = { ids: 0, next: 0, buffers: [undefined, undefined], failures: [] };
      model.clients = [0, 1, 2].map(() => newClient(model));
      fc.modelRun(() => ({ model, real: { ledger: emptyLedger } }), steps);
    }),
    { numRuns: 500 },
  );
});

test("a flood of others' reports costs no owner its failure", () => {
  let ledger = reported(emptyLedger, { kind: 'fopen', message: 'mine', owner: 1 });
  for (let count = 0; count < 1000; count++) {
    const kind = count % 2 ? 'notice' : 'refused';
    ledger = reported(ledger, { kind, message: `${count}`, owner: count % 3 ? 2 : null });
  }
  expect(ledger.reports).toHaveLength(100);
  const listener = { id: 1, hasJobs: true, isMacro: false, heardUpTo: 0, waitingSince: 0 };
  expect(heardAtSync(ledger, listener).errors).toEqual([{ kind: 'fopen', message: 'mine' }]);
});
