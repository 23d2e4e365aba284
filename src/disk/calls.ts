// The daemons reach users' folders only through these calls, so that a dead file server holds up
// nothing but the work that needs it.
import { getSystemErrorName } from 'node:util';
import type { DiskCalls } from '../native/addon.js';
import { GeirsError } from '../support/errors.js';
import { endsWithin } from '../support/waiting.js';

const USUAL_PATIENCE_SECONDS = 3;
/** For a path that has kept silent for longer than its caller would wait. */
const RETRY_PATIENCE_SECONDS = 0.1;

// Loaded at first use, since `geirs doctor` must run without the native core.
let calls: Promise<DiskCalls> | undefined;

/** Waits for as long as the disk takes. Errors carry the `code` that Node's own would have. */
export async function onDisk<Result>(call: (disk: DiskCalls) => Promise<Result>): Promise<Result> {
  calls ??= import('../native/addon.js').then(({ native }) => native.disk);
  try {
    return await call(await calls);
  } catch (error) {
    const { errno } = error as NodeJS.ErrnoException;
    throw errno ? Object.assign(error as Error, { code: getSystemErrorName(errno) }) : error;
  }
}

/** Empty where each disk thread can have descriptors of its own. */
export async function unprotectedDiskWarnings(): Promise<string[]> {
  if (await onDisk((disk) => disk.isIsolated())) return [];
  return [
    'close_range is missing (it needs Linux 5.9, and a container that allows it), so a daemon ' +
      'that hangs on a dead disk keeps its ports, and cannot be replaced until the disk answers',
  ];
}

export class SilentDiskError extends GeirsError {
  constructor(path: string) {
    super('fopen', `${path} does not answer; check its disk or file server`);
  }
}

const silences = new Map<string, { sinceMs: number; triedMs: number; retries: number }>();

/**
 * Gives up on work under `path` that takes too long. Each call that hangs keeps a thread, so a
 * silent path is tried ever more rarely, until any call to it returns.
 */
export async function withinDiskTimeout<Result>(
  path: string,
  work: () => Promise<Result>,
  seconds = USUAL_PATIENCE_SECONDS,
): Promise<Result> {
  const nowMs = performance.now();
  const silence = silences.get(path);
  const secondsLeft = seconds - (nowMs - (silence?.sinceMs ?? nowMs)) / 1000;
  if (silence && secondsLeft <= 0) {
    if (nowMs - silence.triedMs < 500 * silence.retries) throw new SilentDiskError(path);
    silences.set(path, { ...silence, triedMs: nowMs, retries: silence.retries + 1 });
  }
  const answer = work().finally(() => silences.delete(path));
  if (await endsWithin(answer, Math.max(secondsLeft, RETRY_PATIENCE_SECONDS))) return answer;
  if (!silences.has(path)) silences.set(path, { sinceMs: nowMs, triedMs: nowMs, retries: 0 });
  throw new SilentDiskError(path);
}
