// The names of an instance's shared memory.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';

/** The parameters go last, since an older GEIRS tells by them whether an instance runs. */
export const segmentParts = ['frames0', 'frames1', 'draft', 'parameters'] as const;
export type SegmentPart = 'parameters' | 'draft' | `frames${number}`;

/** One instance per home folder, however that folder's path is spelled. */
export function instancePrefix(): string {
  return `geirs-${createHash('sha256').update(realpathSync(homedir())).digest('hex').slice(0, 12)}-`;
}

export function segmentName(part: SegmentPart): string {
  return `/${instancePrefix()}${part}`;
}

export function segmentPath(part: SegmentPart): string {
  return `/dev/shm${segmentName(part)}`;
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
