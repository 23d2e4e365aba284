import { createHash } from 'node:crypto';
import { closeSync, existsSync, openSync, readdirSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { QUITTING_FILE, readInstanceRecord, statePath } from '../config/state-folder.js';
import { native } from '../native/addon.js';

/** The parameters go last, since an older GEIRS tells by them whether an instance runs. */
export const segmentParts = ['frames0', 'frames1', 'draft', 'parameters'] as const;
export type SegmentPart = 'parameters' | 'draft' | `frames${number}`;

/** One instance per home folder, however that folder's path is spelled. */
function instancePrefix(): string {
  return `geirs-${createHash('sha256').update(realpathSync(homedir())).digest('hex').slice(0, 12)}-`;
}

export function segmentName(part: SegmentPart): string {
  return `/${instancePrefix()}${part}`;
}

export function segmentPath(part: SegmentPart): string {
  return `/dev/shm${segmentName(part)}`;
}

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

export function existingSegments(): string[] {
  return segmentParts.map(segmentPath).filter(existsSync);
}

export const SET_ASIDE = '.aside-';

/** What a start has renamed, since it could not read it. */
export function segmentsSetAside(): string[] {
  const prefix = instancePrefix();
  return readdirSync('/dev/shm')
    .filter((name) => name.startsWith(prefix) && name.includes(SET_ASIDE))
    .map((name) => `/dev/shm/${name}`);
}
