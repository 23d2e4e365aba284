// What the ledger may forget, since nobody can ask about it any more.
import { groupsOf } from '../support/lists.js';
import { changesToKeep } from './changes.js';
import { isOwed } from './hearing.js';
import type { JobRecord } from './job-record.js';
import { newestSave } from './jobs.js';
import type { Ledger } from './ledger.js';
import { isOrder, NOBODY, type Owned } from './owner-id.js';
import { heirOf } from './owners.js';
import { isHeld, isOpen, isOpenFailure, ownersFirstSave } from './record.js';
import { reportsTidied } from './reports.js';

/** `save`, `save -p` and `last` look this far back among an owner's reads and saves. */
const REMEMBERED = 2;
const MOST_FAILURES = 100;

function lastOfEachOwner<Item extends Owned>(ledger: Ledger, items: readonly Item[]): Item[] {
  const heirOfItem = ({ owner }: Item): string => heirOf(ledger, owner);
  return groupsOf(
    items.filter((item) => heirOfItem(item) !== NOBODY),
    heirOfItem,
  ).flatMap((own) => own.sort((a, b) => b.turn - a.turn).slice(0, REMEMBERED));
}

/** Makes room at the least cost: every owner keeps at least the newest failure that it is owed. */
function failuresToKeep(ledger: Ledger): JobRecord[] {
  const failed = ledger.jobs.filter(({ failure }) => failure?.news);
  if (failed.length <= MOST_FAILURES) return failed;
  const owed = failed.filter((job) => isOwed(ledger, job));
  const newest = groupsOf(owed, ({ owner }) => heirOf(ledger, owner)).flatMap(([job]) => job ?? []);
  return [...new Set([...newest, ...owed, ...failed])].slice(
    0,
    Math.max(MOST_FAILURES, newest.length),
  );
}

/** Every change of the ledger ends here. */
export function tidied(changed: Ledger, before: Ledger): Ledger {
  const parts = ['owners', 'records', 'jobs', 'reports'] as const;
  if (parts.every((part) => changed[part] === before[part])) return changed;
  const ledger = reportsTidied(changed);
  const ownReads = lastOfEachOwner(
    ledger,
    ledger.records.filter(({ stage }) => stage !== 'starting'),
  );
  const records = ledger.records
    .filter((record) => isHeld(record) || ownReads.includes(record))
    .map((record) => {
      const first = ownersFirstSave(record);
      return { ...record, saves: record.saves.filter((save) => save === first || isOpen(save)) };
    });
  const endedSaves = ledger.jobs.filter(({ kind, state }) => kind === 'save' && state === 'ended');
  const kept = new Set([
    ...[...failuresToKeep(ledger), ...lastOfEachOwner(ledger, endedSaves)].map(({ id }) => id),
    ...records.flatMap(({ saves }) => saves.filter(isOpenFailure).map(({ job }) => job)),
    newestSave(ledger)?.id,
  ]);
  const jobs = ledger.jobs.filter(({ id, state }) => state !== 'ended' || kept.has(id));
  // An order's warnings are in its report, and no business of anybody's `sync`.
  const notices = ledger.notices.filter(({ owner }) => !isOrder(owner));
  return { ...ledger, records, jobs, notices, changes: changesToKeep(ledger) };
}
