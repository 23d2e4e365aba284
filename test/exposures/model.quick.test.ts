// Seeded nights of several clients, macros and restarts. The model knows only what each client has
// asked for: every file has what its asker meant, or that asker was told.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inMemory } from '../../src/exposures/ledger.js';
import { handedOver } from '../../src/exposures/restart.js';
import { Desk } from '../support/desk.js';

const DETAILS = ['sum', 'images', 'frames'];
const KINDS = ['connection', 'connection', 'page', 'page'];

/** A client or its macro: the labels that it has set and not heard to be replaced, and its last read. */
const speaker = (real, inherited = {}) => ({ real, labels: {}, untold: [], ...inherited });
const labelsIn = ({ object, cards }) => ({ object, card: cards[0]?.slice('N = '.length) });

class Night {
  desk = new Desk();
  count = 0;
  /** Asked for, with the images that no file holds yet. */
  saves = [];
  exposures = [];
  clients = KINDS.map((_, at) => this.arrive(at));

  arrive(at) {
    const real = KINDS[at] === 'page' ? this.desk.page(`page${at}`) : this.desk.connect();
    return speaker(real);
  }

  who([at, inMacro]) {
    return (inMacro && this.clients[at].macro) || this.clients[at];
  }

  /** A client and its macro are one hand: neither needs to be told of the other's change. */
  label(who, key) {
    const [one, value] = [this.who(who), String(++this.count)];
    if (key === 'object') one.real.object(value);
    else one.real.card('N', value);
    const client = this.clients[who[0]];
    for (const { read } of [client, client.macro ?? client]) if (read) read.meant[key] = undefined;
    one.labels[key] = value;
    if (one.read && one.read.by === one) one.read.meant[key] = value;
  }

  isProtected({ id }) {
    return this.saves.some((save) => save.id === id && (save.isPending || save.lacks.size > 0));
  }

  read(who, isRefused) {
    const one = this.who(who);
    this.desk.nowMs += 1000;
    const victim = this.exposures.at(-2);
    expect(one.real.wait !== 0, 'frames that were asked for are kept, and no others').toBe(
      !!victim && this.isProtected(victim),
    );
    if (one.real.wait !== 0 || isRefused) {
      one.real.refuseRead();
      one.read = { by: one, meant: {}, isRefused: true, turn: this.count++ };
      return;
    }
    const labels = labelsIn(this.desk.inForce.labels);
    const exposure = {
      id: one.real.read(),
      by: one,
      meant: { ...labels },
      ordered: labels,
      turn: this.count++,
    };
    expect(this.exposures.map(({ id }) => id)).not.toContain(exposure.id);
    for (const [key, value] of Object.entries(one.labels)) {
      if (value === undefined || value === labels[key]) continue;
      expect(one.real.codes, `${key} was replaced before the read`).toContain('relabelled');
      one.labels[key] = undefined;
    }
    // A card that somebody else has set is no wish of this client's.
    exposure.meant.card = one.labels.card;
    this.exposures.push((one.read = exposure));
  }

  save(who, [first, last], detail, byId) {
    const one = this.who(who);
    const coverage = { detail, spans: [{ first, end: last + 1 }] };
    const named = byId ? this.exposures.at(-byId) : undefined;
    const mine = one.read ?? this.clients[who[0]].read;
    let save;
    try {
      save = one.real.beginSave(named?.id ?? 'usual', coverage);
    } catch (error) {
      const meant = named ?? mine ?? this.exposures.at(-1);
      expect(error.kind).toBe('nodata');
      expect(
        this.exposures.slice(-2),
        'a save is refused only if its exposure is gone',
      ).not.toContain(meant);
      return;
    }
    const exposure = this.exposures.find(({ id }) => id === save.id);
    const isRepeat = this.saves.some(
      (other) => other.id === save.id && !other.isPending && other.lacks.size > 0,
    );
    const isOwnHand = exposure.by.real.owner.split('/')[0] === one.real.owner.split('/')[0];
    if (named) {
      expect(exposure).toBe(named);
      if (!exposure.wasAsked) expect(labelsIn(save)).toEqual(exposure.ordered);
    } else if (mine && exposure !== mine) {
      expect(mine.isSavedByHand, 'an owner gets other pixels only after it has saved its own').toBe(
        true,
      );
      if (!isOwnHand) expect(one.real.codes).toContain('notYours');
    } else if (mine?.by === one && !isRepeat) {
      const wrong = Object.entries(mine.meant).filter(
        ([key, value]) => value !== undefined && labelsIn(save)[key] !== value,
      );
      if (wrong.length > 0) expect(one.real.codes, JSON.stringify(wrong)).toContain('relabelled');
    }
    exposure.wasAsked = true;
    const images = [0, 1, 2].filter((image) => image >= first && image <= last);
    this.saves.push({
      ...save,
      by: one,
      exposure,
      isOwnHand,
      detail,
      images,
      lacks: new Set(images),
      isPending: true,
    });
  }

  finish(which, succeeds) {
    const pending = this.saves.filter(({ isPending }) => isPending);
    const save = pending[which % pending.length];
    if (!save) return;
    const failure = `failure ${++this.count}.`;
    save.isPending = false;
    save.end(succeeds ? undefined : failure);
    if (!succeeds) return void (save.by.heir ?? save.by).untold.push(failure);
    save.exposure.isSavedByHand ||= save.isOwnHand;
    for (const earlier of this.saves.slice(0, this.saves.indexOf(save) + 1))
      if (earlier.id === save.id && DETAILS.indexOf(save.detail) >= DETAILS.indexOf(earlier.detail))
        for (const image of save.images) earlier.lacks.delete(image);
  }

  sync(who) {
    const one = this.who(who);
    const errors = one.real.sync().join();
    for (const failure of one.untold.splice(0)) expect(errors).toContain(failure);
    if (
      one.real.turn === undefined &&
      this.saves.some(({ isPending, lacks }) => !isPending && lacks.size > 0)
    )
      expect(errors !== '' || one.real.codes.includes('unsaved'), 'OK means safe').toBe(true);
  }

  /** Starts a macro, or ends it. */
  macro(at) {
    const client = this.clients[at];
    const { macro } = client;
    if (!macro)
      return void (client.macro = speaker(client.real.macro(), {
        turn: this.count++,
        labels: client.labels,
      }));
    macro.real.leave();
    client.untold.push(...macro.untold);
    if (macro.read && !(client.read?.turn > macro.turn)) client.read = macro.read;
    [macro.heir, client.macro] = [client, undefined];
  }

  reconnect(at) {
    if (KINDS[at] === 'page') return void this.arrive(at);
    if (this.clients[at].macro) this.macro(at);
    this.clients[at].real.leave();
    this.clients[at] = this.arrive(at);
  }

  restart() {
    this.desk.restart();
    for (const save of this.saves) save.isPending = false;
    for (const [at, client] of this.clients.entries()) {
      if (client.macro) this.macro(at);
      if (KINDS[at] !== 'page') this.clients[at] = this.arrive(at);
    }
  }

  check() {
    const { ledger } = this.desk;
    const held = this.exposures.slice(-2);
    const buffers = [0, 1].map((index) => ({
      serial: inMemory(ledger).find(({ buffer }) => buffer === index)?.serial,
      frames: 3,
    }));
    const left = inMemory(handedOver(ledger, buffers, 'quit')).map(({ serial }) => serial);
    expect(left.reverse(), 'quit leaves what was asked for').toEqual(
      held.filter((one) => this.isProtected(one)).map(({ id }) => id),
    );
    expect(ledger.records.length).toBeLessThanOrEqual(2 + 4 * KINDS.length);
  }
}

test('every file has what its asker meant, or that asker was told', () => {
  const at = fc.nat(KINDS.length - 1);
  const who = fc.tuple(at, fc.boolean());
  const step = (weight, name, ...args) => ({
    weight,
    arbitrary: fc.tuple(fc.constant(name), ...args),
  });
  const steps = fc.oneof(
    step(5, 'label', who, fc.constantFrom('object', 'card')),
    step(4, 'read', who, fc.constantFrom(false, false, false, true)),
    step(
      4,
      'save',
      who,
      fc.constantFrom([0, 2], [0, 2], [0, 0], [1, 2]),
      fc.constantFrom('frames', ...DETAILS),
      fc.constantFrom(0, 0, 0, 0, 1, 2, 3),
    ),
    step(6, 'finish', fc.nat(3), fc.constantFrom(true, true, true, false)),
    step(2, 'sync', who),
    step(2, 'macro', at),
    step(1, 'reconnect', at),
    step(1, 'restart'),
  );
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 50, size: 'max' }), (all) => {
      const night = new Night();
      for (const [name, ...args] of all) {
        night[name](...args);
        night.check();
      }
    }),
    { numRuns: 1000 },
  );
});
