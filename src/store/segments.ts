import { createHash } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { native } from '../native/addon.js';

const parts = ['parameters', 'frames0', 'frames1'] as const;

/** One instance per home folder, however that folder's path is spelled. */
export function segmentName(part: 'parameters' | `frames${number}`): string {
  const instance = createHash('sha256').update(realpathSync(homedir())).digest('hex').slice(0, 12);
  return `/geirs-${instance}-${part}`;
}

export function segmentPath(part: Parameters<typeof segmentName>[0]): string {
  return `/dev/shm${segmentName(part)}`;
}

/** The process id of this user's running manager, or 0. */
export function runningManagerPid(): number {
  return native.segmentOwner(segmentName('parameters'));
}

/** The parameters go last, since owning them is what keeps a second instance from starting. */
export function removeSegments(): void {
  for (const part of parts.toReversed()) native.removeSegment(segmentName(part));
}

export function existingSegments(): string[] {
  return parts.map(segmentPath).filter(existsSync);
}
