// The beginning and the end of an instance's shared memory.
import { readInstanceRecord } from '../config/state-folder.js';
import { emptyLedger, inMemory, recordOf } from '../exposures/ledger.js';
import { handedOver, isWorthKeeping } from '../exposures/restart.js';
import type { Configuration } from '../store/configuration.js';
import { highestUsedId } from '../store/exposure-ids.js';
import {
  contentOf,
  describeAdoption,
  describeExposure,
  describeForeignSegments,
  findLeftovers,
  leftLedger,
  setForeignSegmentsAside,
} from '../store/leftovers.js';
import type { Parameters } from '../store/parameters.js';
import {
  lockInstance,
  removeSegments,
  runningManagerPid,
  segmentsOwnerPid,
} from '../store/segments.js';
import { adoptSpools } from '../store/spool-adoption.js';
import { SpoolFiles } from '../store/spool-files.js';
import { findSpools, removeSpoolDrafts } from '../store/spool-notes.js';
import { Store } from '../store/store.js';
import { reasonOf } from '../support/errors.js';
import { Deadline, endsWithin, sleep } from '../support/waiting.js';

const SPOOL_PATIENCE_SECONDS = 5;

export function failReads({ buffers }: Store, what: string): void {
  const failure = { kind: 'ptimeout', message: `${what} during the read` } as const;
  for (const buffer of buffers) buffer.endRead({ state: 'failed', failure });
}

/** An instance that has withdrawn its record is quitting, so `quit` and a new start can follow closely. */
async function takeInstanceLock(): Promise<void> {
  // The record may outlive the reply to `quit` by a moment.
  const [forQuitting, forRecord] = [new Deadline(10), new Deadline(0.3)];
  while (segmentsOwnerPid() !== 0 || !lockInstance()) {
    const record = readInstanceRecord();
    const pid = runningManagerPid();
    if (forQuitting.hasPassed || (record && forRecord.hasPassed)) {
      const which = `${record?.instrument ?? 'GEIRS'} is already running for this user`;
      throw new Error(`${which} (process ${pid}); send it 'quit' first`);
    }
    await sleep(0.05);
  }
}

export async function claimStore(
  configuration: Configuration,
  defaults: Parameters,
): Promise<{ store: Store; notes: string[] }> {
  await takeInstanceLock();
  setForeignSegmentsAside();
  const leftovers = findLeftovers();
  const parameters = { ...defaults, ...leftovers?.parameters };
  const notes = describeForeignSegments();
  const warn = (text: string): void => void notes.push(text);
  const contents = [0, 1].map((index) =>
    contentOf(leftovers?.exposures.find(({ buffer }) => buffer.index === index)),
  );
  const [spools] = await Promise.all([findSpools(warn), removeSpoolDrafts()]);
  const { ledger, restored } = await adoptSpools(
    spools,
    { ledger: leftovers?.ledger ?? emptyLedger, left: leftLedger(), contents },
    warn,
  );
  const lastSerial = Math.max(ledger.lastSerial, await highestUsedId(warn));
  const store = Store.create({ configuration, parameters }, { ...ledger, lastSerial }, restored);
  failReads(store, 'geirs_shmmanager died');
  return {
    store,
    notes: [...describeAdoption({ ledger, exposures: store.exposures() }), ...notes],
  };
}

/** A signal may be the machine's shutdown, as when its emergency power runs low. */
export type Ending = 'quit' | 'signal' | 'crash';

/** Removes all but what the next start must adopt, once the other daemons are gone. Says what that is. */
export async function releaseStore(store: Store, ending: Ending): Promise<string[]> {
  const snapshots = store.buffers.map((buffer) => buffer.snapshot());
  const unsaved = snapshots.filter((one) => one?.exposure.spool && store.isUnsaved(one));
  const cause = ending === 'crash' ? 'crash' : 'quit';
  store.updateLedger((ledger) =>
    handedOver(ledger, snapshots.map(contentOf), cause, store.parameters.autosave),
  );
  const dropped = snapshots
    .filter((one) => one !== undefined)
    .filter(({ exposure }) => !recordOf(store.ledger, exposure.serial));
  // The next start finds these by their notes, as after a power cut.
  const onDisk = dropped.filter((one) => ending === 'signal' && unsaved.includes(one));
  const removals = dropped
    .filter((one) => !onDisk.includes(one))
    .flatMap(({ exposure }) => SpoolFiles.of(exposure)?.remove() ?? []);
  await endsWithin(Promise.all(removals), SPOOL_PATIENCE_SECONDS);
  const kept = inMemory(store.ledger).flatMap(({ buffer }) => snapshots[buffer] ?? []);
  const notes = [...kept, ...onDisk].map(
    (one) => `${describeExposure(one)} is left for the next start`,
  );
  if (!isWorthKeeping(store.ledger)) {
    removeSegments();
    return notes;
  }
  try {
    store.restoreNames();
  } catch (error) {
    return [`the shared memory was removed, and cannot be restored: ${reasonOf(error)}`];
  }
  const spare = store.buffers.filter((buffer) => !kept.some((one) => one.buffer === buffer));
  removeSegments(spare.map(({ index }) => `frames${index}` as const));
  return notes;
}
