// The log of changes, and which of them an exposure takes after its `read`.
import { counted } from '../support/text.js';
import type { Warning } from '../support/warnings.js';
import type { Ledger } from './ledger.js';
import { edited, isRename, type Change, type Edit, type Order, type Reach } from './order.js';
import { clientOf, isMacro, NOBODY, type OwnerId } from './owner-id.js';
import { heirOf, ownerChanged } from './owners.js';
import { isHeld, type Ordered } from './record.js';

const MOST_NAMED_IN_WARNING = 5;

/** The setting that a change replaces; only keywords are in capitals. Undefined for a line that only adds to the header. */
function subjectOf(edit: Edit): string | undefined {
  if (edit.key === 'fits') return edit.name ?? undefined;
  return edit.key === 'use' ? edit.name : edit.key;
}

/** Without the earlier changes of the same author that this one leaves no trace of. */
function withoutOutdated(changes: readonly Change[], change: Change): readonly Change[] {
  const isEarlier = ({ id, by }: Change): boolean => id < change.id && by === change.by;
  if (change.key === 'fits clear')
    return changes.filter((one) => !(one.key.startsWith('fits') && isEarlier(one)));
  const subject = subjectOf(change);
  const at = changes.findLastIndex((one) => subjectOf(one) === subject && isEarlier(one));
  if (at < 0 || subject === undefined) return changes;
  const isRenamed =
    change.key === 'fits' &&
    changes.slice(at).some((one) => one.key === 'fits' && isRename(one.value));
  return isRenamed ? changes : changes.toSpliced(at, 1);
}

export function changeMade(ledger: Ledger, edit: Edit, by: OwnerId, reach?: Reach): Ledger {
  const id = ledger.lastId + 1;
  const change = {
    ...edit,
    id,
    by,
    reach: reach ?? (isMacro(by) || ledger.owners[by]?.reads ? 'its macro' : 'anybody'),
  };
  return { ...ledger, lastId: id, changes: withoutOutdated(ledger.changes, change).concat(change) };
}

/** A `read` that is refused counts too. */
export function readSent(ledger: Ledger, owner: OwnerId): Ledger {
  const senders = [owner, clientOf(owner)];
  const changes = ledger.changes.map((change): Change =>
    senders.includes(change.by) && change.reach !== 'itself'
      ? { ...change, reach: 'itself' }
      : change,
  );
  return senders.reduce<Ledger>((before, one) => ownerChanged(before, one, { reads: true }), {
    ...ledger,
    changes,
  });
}

/** The changes that an exposure in memory could still take, or whose author may yet send `read`. */
export function changesToKeep(ledger: Ledger): readonly Change[] {
  const held = ledger.records.filter(isHeld);
  const oldest = held.at(-1)?.since ?? 0;
  const isOrphan = ({ by }: Change): boolean =>
    by !== NOBODY && !(by in ledger.owners) && !held.some(({ owner }) => owner === by);
  const orphans = ledger.changes.filter(isOrphan);
  const inherited = (change: Change): Change => ({ ...change, by: heirOf(ledger, change.by) });
  const isWanted = (change: Change): boolean =>
    heirOf(ledger, change.by) === NOBODY
      ? change.id > oldest && (change.reach === 'anybody' || change.by !== NOBODY)
      : change.id > oldest || subjectOf(change) !== undefined;
  const changes = ledger.changes.map((change) => (isOrphan(change) ? inherited(change) : change));
  return orphans
    .map(inherited)
    .filter(isWanted)
    .reduce<readonly Change[]>(withoutOutdated, changes.filter(isWanted));
}

/** `shared` takes those of `own` too. */
export type Taken = 'none' | 'own' | 'shared';

/** The one rule for changes after a `read`. */
function counts({ by, reach }: Change, owner: OwnerId, asker: OwnerId, taken: Taken): boolean {
  if (by === owner || by === asker) return taken !== 'none';
  if (taken !== 'shared') return false;
  return reach === 'anybody' || (reach === 'its macro' && by === clientOf(owner));
}

function isIn(order: Order, cards: ReadonlySet<string>, edit: Edit): boolean {
  switch (edit.key) {
    case 'object':
    case 'observer':
      return order.labels[edit.key] === edit.value;
    case 'fits':
      return cards.has(edit.value);
    case 'use':
      return (order.reduction[edit.name] ?? null) === edit.value;
    case 'autosave':
      return (order.autosave ?? null) === edit.value;
    case 'fits clear':
    case 'ctype':
      return true;
  }
}

/** The last word on each subject, where the order has another. */
function overruled<One extends Edit>(order: Order, meant: readonly One[]): One[] {
  const cleared = meant.findLastIndex(({ key }) => key === 'fits clear');
  const standing = meant.filter((edit, at) => edit.key !== 'fits' || at > cleared);
  const last = new Map(standing.map((edit) => [subjectOf(edit), edit]));
  last.delete(undefined);
  const cards = new Set(order.labels.cards);
  return [...last.values()].filter((edit) => !isIn(order, cards, edit));
}

export interface Amendment {
  readonly order: Order;
  /** The last `ctype` that counts. */
  readonly recombination: Extract<Edit, { key: 'ctype' }> | undefined;
  /** What the owner had set, or the OBJECT at its `read`, where another client's has taken its place. */
  readonly replaced: readonly Edit[];
}

/** The order with the later changes that count, when `asker` saves it or its read goes on. */
export function amended(
  ledger: Ledger,
  { owner, order: first, since }: Ordered,
  asker: OwnerId,
  taken: Taken,
): Amendment {
  const later = ledger.changes.filter(
    (change) => change.id > since && counts(change, owner, asker, taken),
  );
  const order = later.reduce(edited, first);
  const meant = [
    ...ledger.changes.filter(({ id, isTold }) => id <= since && !isTold),
    ...later,
  ].filter(({ by }) => by !== NOBODY && clientOf(by) === clientOf(owner));
  return {
    order,
    recombination: later.findLast((change) => change.key === 'ctype'),
    replaced: overruled<Edit>(order, [{ key: 'object', value: first.labels.object }, ...meant]),
  };
}

/** A file with another target's name would look right, so its owner is told. */
export function warningsOf(replaced: readonly Edit[], { labels }: Order): Warning[] {
  const ofLabels = replaced.flatMap((edit) =>
    edit.key === 'object' || edit.key === 'observer'
      ? `${edit.key.toUpperCase()} was '${edit.value}', and has been changed to '${labels[edit.key]}' from elsewhere`
      : [],
  );
  const others = replaced.flatMap((edit) => {
    if (edit.key === 'use') return edit.name === 'saturationAdu' ? 'ADC_SATUR' : "'use'";
    return edit.key === 'autosave'
      ? "'autosave'"
      : edit.key === 'fits'
        ? `the card ${edit.name ?? ''}`
        : [];
  });
  const names = [...new Set(others)];
  const more = names.splice(MOST_NAMED_IN_WARNING).length;
  const list = [...names, ...(more > 0 ? [counted(more, 'more setting')] : [])].join(', ');
  const texts =
    list === ''
      ? ofLabels
      : [...ofLabels, `what you had set has been changed from elsewhere: ${list}`];
  return texts.map((text) => ({ code: 'relabelled', text }));
}

/** A client that a `read` has warned of these is not warned of them again. */
export function replacementsTold(
  ledger: Ledger,
  owner: OwnerId,
  replaced: readonly Edit[],
): Ledger {
  const subjects = new Set(replaced.map(subjectOf));
  const isTold = (change: Change): boolean =>
    clientOf(change.by) === clientOf(owner) && subjects.has(subjectOf(change));
  return {
    ...ledger,
    changes: ledger.changes.map((change) =>
      isTold(change) ? { ...change, isTold: true } : change,
    ),
  };
}
