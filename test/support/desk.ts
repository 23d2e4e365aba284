// The rules of src/exposures, driven as the commands drive them: no daemon, no disk, and a clock that
// moves only when told.
import {
  changeMade,
  amended,
  readSent,
  replacementsTold,
  warningsOf,
} from '../../src/exposures/changes.js';
import { chooseExposure, orderOfSave } from '../../src/exposures/choice.js';
import { noFrames, wholeExposure } from '../../src/exposures/coverage.js';
import { eventsBetween } from '../../src/exposures/events.js';
import { heardAtSync, heardOfExposure } from '../../src/exposures/hearing.js';
import { jobChanged, jobFailed, jobStarted } from '../../src/exposures/jobs.js';
import { emptyLedger, heldRecordOf, inMemory } from '../../src/exposures/ledger.js';
import { defaultLabels, edited, orderInForce } from '../../src/exposures/order.js';
import { lastingOwner, macroOwner } from '../../src/exposures/owner-id.js';
import { ownerChanged, ownerLeft, ownerSpoke } from '../../src/exposures/owners.js';
import * as reads from '../../src/exposures/reads.js';
import { serverRestarted } from '../../src/exposures/restart.js';
import { discarded, saveEnded, savesAsked } from '../../src/exposures/saves.js';
import { tidied } from '../../src/exposures/tidy.js';
import { defaultReduction } from '../../src/reduce/settings.js';
import { decodeLedger, encodeLedger } from '../../src/store/ledger-text.js';

export class Desk {
  ledger = emptyLedger;
  inForce = {
    labels: defaultLabels,
    reduction: defaultReduction,
    autosave: undefined,
    readout: { mode: 'srr', reads: 4 },
  };
  nowMs = 0;
  events = [];
  private connections = 0;

  apply(change) {
    const after = change(this.ledger);
    this.events.push(...eventsBetween(this.ledger, after));
    this.ledger = tidied(after, this.ledger);
  }

  connect() {
    return new Client(this, `#${++this.connections}`);
  }

  /** As the console names itself. */
  page(name) {
    const page = new Client(this, lastingOwner(name));
    this.apply((ledger) => ownerChanged(ledger, page.owner, { reads: true }));
    return page;
  }

  /** Like one call of geirsCmd. */
  once(use) {
    const client = this.connect();
    try {
      return use(client);
    } finally {
      client.leave();
    }
  }

  restart() {
    this.ledger = decodeLedger(encodeLedger(this.ledger).text);
    this.apply((ledger) => serverRestarted(ledger, 1, this.nowMs));
  }

  get nextBuffer() {
    return inMemory(this.ledger)[0]?.buffer === 0 ? 1 : 0;
  }

  autosaveOf(serial) {
    return reads.autosaveOf(this.ledger, heldRecordOf(this.ledger, serial), this.inForce.autosave);
  }

  endJob(id, message = undefined) {
    if (message)
      this.apply((ledger) => jobFailed(ledger, id, { kind: 'fopen', message, atMs: this.nowMs }));
    this.apply((ledger) => jobChanged(ledger, id, () => ({ state: 'ended' })));
  }
}

export class Client {
  /** Of its last command. */
  warnings = [];

  constructor(
    readonly desk: Desk,
    readonly owner: string,
    readonly turn: number = undefined,
  ) {
    desk.apply((ledger) => ownerSpoke(ledger, owner));
  }

  get codes() {
    return this.warnings.map(({ code }) => code);
  }

  edit(edit) {
    this.desk.inForce = edited(this.desk.inForce, edit);
    this.desk.apply((ledger) => changeMade(ledger, edit, this.owner));
    return this;
  }

  object(value) {
    return this.edit({ key: 'object', value });
  }

  card(name, value) {
    return this.edit({ key: 'fits', name, value: `${name} = ${value}` });
  }

  autosave(value) {
    return this.edit({ key: 'autosave', value });
  }

  startJob(kind, more = {}) {
    this.desk.apply((ledger) =>
      jobStarted(ledger, { kind, owner: this.owner, turn: this.turn, ...more }),
    );
    return this.desk.ledger.jobs[0];
  }

  get wait() {
    const { ledger, nextBuffer, nowMs } = this.desk;
    return reads.waitForBuffer(ledger, nextBuffer, this.owner, nowMs);
  }

  refuseRead(refusal = 'busy') {
    this.desk.apply((ledger) => reads.readNeverBegan(readSent(ledger, this.owner), this, refusal));
  }

  /** Gives the exposure's id, and the function that ends its read. */
  beginRead() {
    const { desk, owner } = this;
    desk.apply((ledger) => readSent(ledger, owner));
    const asked = { owner, order: orderInForce(desk.inForce, ''), since: desk.ledger.lastId };
    const { replaced } = amended(desk.ledger, asked, owner, 'none');
    this.warnings = warningsOf(replaced, asked.order);
    desk.apply((ledger) => replacementsTold(ledger, owner, replaced));
    const [{ id: job, turn }, buffer] = [this.startJob('read'), desk.nextBuffer];
    const serials = [0, 1].map((index) => reads.occupantOf(desk.ledger, index)?.serial);
    desk.apply((ledger) =>
      reads.readOrdered(ledger, { ...asked, job, turn, buffer, sensors: null }),
    );
    const id = desk.ledger.lastSerial;
    desk.apply((ledger) => reads.buffersSeen(ledger, serials.with(buffer, id)));
    const end = (failure = undefined) => {
      desk.apply((ledger) =>
        reads.readEnded(
          ledger,
          id,
          { state: 'complete', frames: 4, framesExpected: 4 },
          desk.nowMs,
        ),
      );
      desk.endJob(job, failure);
    };
    return { id, end };
  }

  read() {
    const { id, end } = this.beginRead();
    end();
    return id;
  }

  /** Gives what the file would hold, and the function that ends the save, with a failure or without. */
  beginSave(wanted = 'usual', coverage = wholeExposure, options = '') {
    const { desk, owner } = this;
    const { record, warnings } = chooseExposure(desk.ledger, owner, wanted);
    const { order, ...taken } = orderOfSave(desk.ledger, record, owner, {
      wanted,
      options,
      macroName: '',
    });
    this.warnings = [...warnings, ...taken.warnings];
    const { serial } = record;
    const { id: job } = this.startJob('save', { serials: [serial] });
    const asked = { serial, order, options, folder: '', missing: coverage, leastFrames: 1 };
    desk.apply((ledger) => savesAsked(ledger, [asked]));
    const end = (failure = undefined) => {
      const [state, written] = failure ? ['failed', noFrames] : ['done', coverage];
      desk.apply((ledger) => saveEnded(ledger, { serial, job, id: job + 1 }, state, written));
      desk.endJob(job, failure);
    };
    return { id: serial, ...order.labels, order, job, end };
  }

  save(...args) {
    const save = this.beginSave(...args);
    save.end();
    return save;
  }

  failSave(...args) {
    const save = this.beginSave(...args);
    save.end('the disk is full');
    return save;
  }

  discard(wanted = 'usual') {
    const { serial } = chooseExposure(this.desk.ledger, this.owner, wanted, true).record;
    this.desk.apply((ledger) => discarded(ledger, serial, this.owner, ledger.lastId));
    return serial;
  }

  /** Gives the errors' messages. */
  sync(id = undefined) {
    const { desk, owner } = this;
    const { ledger, errors, warnings } = id
      ? heardOfExposure(desk.ledger, owner, id)
      : heardAtSync(desk.ledger, owner, desk.ledger.lastId);
    desk.apply(() => ledger);
    this.warnings = warnings;
    return errors.map(({ message }) => message);
  }

  macro() {
    const { id } = this.startJob('macro');
    return new Client(this.desk, macroOwner(this.owner, id), id);
  }

  leave(failure = undefined) {
    this.desk.apply((ledger) => ownerLeft(ledger, this.owner));
    if (this.turn) this.desk.endJob(this.turn, failure);
  }
}
