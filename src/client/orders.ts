// Orders go through the HTTP API, which has all the rules.
import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import {
  API_PATH,
  type ApiFailure,
  type ExposureOrder,
  type ExposureReport,
  type OrderSave,
  type OrderUse,
  type PixelChoice,
} from '../api/types.js';
import { CommandError } from '../language/replies.js';

export interface OrderOptions {
  /** The same key gives the same exposure. Default: a new one. */
  readonly key?: string;
  /** Aborts that exposure. What has arrived by then is kept, and saved if the order says so. */
  readonly signal?: AbortSignal;
}

export interface OrderedExposure {
  readonly id: number;
  /** As it is now. */
  report(): Promise<ExposureReport>;
  /** Once it is complete or aborted, and saved. Rejects with a CommandError if it failed or was cancelled. */
  done(): Promise<ExposureReport>;
  abort(): Promise<ExposureReport>;
  /** Ends its hold. */
  release(): Promise<ExposureReport>;
  /** A failed save no longer keeps its frames. */
  discard(): Promise<ExposureReport>;
  /** Saves it, or saves it again, and waits as `done` does. */
  save(...saves: OrderSave[]): Promise<ExposureReport>;
  /** The same, with these changes to the exposure's `use` for these files only. */
  saveWith(use: OrderUse, ...saves: OrderSave[]): Promise<ExposureReport>;
  /** These two give the bytes of a FITS file, while the exposure is in memory. */
  image(choice?: PixelChoice): Promise<Uint8Array>;
  frames(choice?: Omit<PixelChoice, 'sum' | 'errors'>): Promise<Uint8Array>;
}

const PATIENCE_MS = 10_000;
const WAIT_SECONDS = 5;

function errorOf({ code, name, message }: ApiFailure): CommandError {
  return new CommandError(`ERROR ${code} (E_${name}=${code}) ${message}`);
}

/** JSON would make null of it, which may mean something else. */
function onlyFinite(key: string, value: unknown): unknown {
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  throw new TypeError(`${key} is ${value}`);
}

interface Link {
  /** With the token. */
  readonly address: URL;
  /** For an answer that takes no work, and for a daemon's restart. */
  readonly patienceMs: number;
}

interface Request {
  readonly body?: object;
  readonly key?: string;
  /** To send it twice would do it twice. */
  readonly isOnce?: true;
  /** How long the server may take. Without it there is only the limit of `fetch`. */
  readonly seconds?: number;
  readonly signal?: AbortSignal;
}

async function request(
  { address, patienceMs }: Link,
  path: string,
  { body, key, isOnce, seconds, signal }: Request = {},
): Promise<Uint8Array> {
  const headers = new Headers({
    Authorization: `Bearer ${address.searchParams.get('token') ?? ''}`,
    ...(key !== undefined && { 'Idempotency-Key': key }),
  });
  const init = { headers, ...(body && { method: 'POST', body: JSON.stringify(body, onlyFinite) }) };
  const url = new URL(`${API_PATH}/exposures${path}`, address);
  for (let giveUpMs: number | undefined; ;) {
    const silence = seconds === undefined ? null : AbortSignal.timeout(1000 * seconds + patienceMs);
    let isLasting = false;
    try {
      const response = await fetch(url, { ...init, signal: signal ?? silence });
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (response.ok) return bytes;
      isLasting = response.status !== 503;
      if (bytes[0] !== 0x7b) throw new Error(`the console's port answered ${response.status}`);
      throw errorOf((JSON.parse(Buffer.from(bytes).toString()) as { error: ApiFailure }).error);
    } catch (error) {
      signal?.throwIfAborted();
      if (isLasting || isOnce || performance.now() > (giveUpMs ??= performance.now() + patienceMs))
        throw silence?.aborted ? new Error(`${address.host} does not answer`) : error;
    }
    await pause(100);
  }
}

/** Only the answer says which exposure the signal is to abort, so that gets a last chance. */
async function withLastChance<Result>(
  signal: AbortSignal | undefined,
  ms: number,
  work: (later: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const later = new AbortController();
  const countDown = (): void => void setTimeout(() => later.abort(signal?.reason), ms).unref();
  signal?.addEventListener('abort', countDown);
  return work(later.signal).finally(() => signal?.removeEventListener('abort', countDown));
}

/** @internal */
export async function placeOrder(
  consoleAddress: string,
  order: ExposureOrder,
  { key = randomUUID(), signal }: OrderOptions,
  patienceMs = PATIENCE_MS,
): Promise<OrderedExposure> {
  signal?.throwIfAborted();
  const link = { address: new URL(consoleAddress), patienceMs };
  const reportFrom = async (path: string, how: Request): Promise<ExposureReport> =>
    JSON.parse(Buffer.from(await request(link, path, how)).toString()) as ExposureReport;
  const { id } = await withLastChance(signal, patienceMs, (later) =>
    reportFrom('', { body: order, key, signal: later }),
  );
  const act = (action: string) => () =>
    reportFrom(`/${id}/${action}`, { body: {}, seconds: WAIT_SECONDS });
  const pixels =
    (what: string) =>
    (choice: PixelChoice = {}) => {
      const given = Object.entries<number | boolean | undefined>(choice).filter(
        ([, value]) => value !== undefined,
      );
      const query = new URLSearchParams(
        given.map(([name, value]): [string, string] => [name, String(value)]),
      );
      return request(link, `/${id}/${what}?${query.toString()}`);
    };
  // If the abort does not get through, `done` says so.
  let aborting: Promise<unknown> | undefined;
  const abort = (): void => void (aborting = act('abort')()).catch(() => undefined);
  if (signal?.aborted) abort();
  else signal?.addEventListener('abort', abort, { once: true });
  const done = async (): Promise<ExposureReport> => {
    for (;;) {
      const report = await reportFrom(`/${id}?wait=${WAIT_SECONDS}`, { seconds: WAIT_SECONDS });
      await aborting;
      if (!report.done) continue;
      signal?.removeEventListener('abort', abort);
      if (report.error) throw errorOf(report.error);
      return report;
    }
  };
  const save = async (saves: OrderSave[], use?: OrderUse): Promise<ExposureReport> => {
    const body = { save: saves.length > 0 ? saves : undefined, use };
    await reportFrom(`/${id}/save`, { body, isOnce: true });
    return done();
  };
  return {
    id,
    report: () => reportFrom(`/${id}`, { seconds: 0 }),
    done,
    abort: act('abort'),
    release: act('release'),
    discard: act('discard'),
    save: (...saves) => save(saves),
    saveWith: (use, ...saves) => save(saves, use),
    image: pixels('image'),
    frames: pixels('frames'),
  };
}
