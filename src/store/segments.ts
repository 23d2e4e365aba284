import { closeSync, openSync } from 'node:fs';
import { segmentName, segmentParts, type SegmentPart } from '../config/segment-names.js';
import { QUITTING_FILE, readInstanceRecord, statePath } from '../config/state-folder.js';
import { native } from '../native/addon.js';

/**
 * Makes this process the instance's only owner, until it ends or calls the returned function.
 * The lock is on ~/.geirs, since logind removes all of a user's segments at log-out.
 */
export function lockInstance(): (() => void) | undefined {
  const folder = openSync(statePath(), 'r');
  if (native.tryLock(folder)) return () => closeSync(folder);
  closeSync(folder);
  return undefined;
}

export function segmentsOwnerPid(): number {
  return native.segmentOwner(segmentName('parameters'));
}

/** The process id of this user's running manager, or 0. */
export function runningManagerPid(): number {
  const owner = segmentsOwnerPid();
  const record = readInstanceRecord() ?? readInstanceRecord(QUITTING_FILE);
  if (owner !== 0 || !record) return owner;
  const unlock = lockInstance();
  unlock?.();
  return unlock ? 0 : record.managerPid;
}

export function removeSegments(parts: readonly SegmentPart[] = segmentParts): void {
  for (const part of parts) native.removeSegment(segmentName(part));
}
