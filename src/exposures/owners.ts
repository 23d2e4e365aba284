// Which owners are there, and who inherits from those that have gone.
import type { Ledger } from './ledger.js';
import {
  clientOf,
  isLasting,
  isMacro,
  NOBODY,
  type Owned,
  type OwnerId,
  type OwnerState,
} from './owner-id.js';

const MOST_LASTING_OWNERS = 100;

/** The owner while it is there. After a macro's end, its starter. */
export function heirOf({ owners }: Ledger, owner: OwnerId): OwnerId {
  if (owner in owners) return owner;
  return clientOf(owner) in owners ? clientOf(owner) : NOBODY;
}

/**
 * An owner's part of a list that has the newest first. What an ended macro did counts as of the
 * command that started it, and a macro that has done nothing goes on with its starter's.
 */
export function ownedBy<Item extends Owned>(
  ledger: Ledger,
  owner: OwnerId,
  items: readonly Item[],
): Item[] {
  const own = items.filter((item) => owner !== NOBODY && heirOf(ledger, item.owner) === owner);
  if (own.length === 0 && isMacro(owner)) return ownedBy(ledger, clientOf(owner), items);
  return own.sort((a, b) => b.turn - a.turn);
}

/** Does nothing for an owner that has gone. */
export function ownerChanged(ledger: Ledger, owner: OwnerId, change: Partial<OwnerState>): Ledger {
  const before = ledger.owners[owner];
  if (!before || JSON.stringify({ ...before, ...change }) === JSON.stringify(before)) return ledger;
  return { ...ledger, owners: { ...ledger.owners, [owner]: { ...before, ...change } } };
}

export function ownerLeft(ledger: Ledger, owner: OwnerId): Ledger {
  const { [owner]: state, ...owners } = ledger.owners;
  return state ? { ...ledger, owners } : ledger;
}

/** Of too many lasting owners, the one that has been silent for longest goes. */
export function ownerSpoke(ledger: Ledger, owner: OwnerId): Ledger {
  const known = ledger.owners[owner];
  const others = isLasting(owner) ? Object.keys(ledger.owners).filter(isLasting) : [owner];
  if (known && others.at(-1) === owner) return ledger;
  const reads = ledger.owners[clientOf(owner)]?.reads ?? false;
  const state = known ?? { reads, hasJobs: false, heardUpTo: ledger.lastId, namedSave: 0 };
  const leaving = !known && others.length >= MOST_LASTING_OWNERS ? others[0] : undefined;
  const { owners } = ownerLeft(ledger, leaving ?? owner);
  return { ...ledger, owners: { ...owners, [owner]: state } };
}
