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

/** Long enough for a daemon's restart. */
const RETRY_MS = 5000;
const WAIT_SECONDS = 60;

function errorOf({ code, name, message }: ApiFailure): CommandError {
  return new CommandError(`ERROR ${code} (E_${name}=${code}) ${message}`);
}

/** JSON would make null of it, which may mean something else. */
function onlyFinite(key: string, value: unknown): unknown {
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  throw new TypeError(`${key} is ${value}`);
}

interface Request {
  readonly body?: object;
  readonly key?: string;
  /** To send it twice would do it twice. */
  readonly isOnce?: true;
}

async function request(
  address: URL,
  path: string,
  { body, key, isOnce }: Request = {},
): Promise<Uint8Array> {
  const headers = {
    Authorization: `Bearer ${address.searchParams.get('token') ?? ''}`,
    ...(key !== undefined && { 'Idempotency-Key': key }),
  };
  const init = { headers, ...(body && { method: 'POST', body: JSON.stringify(body, onlyFinite) }) };
  for (let giveUpMs: number | undefined; ;) {
    let isLasting = false;
    try {
      const response = await fetch(new URL(`${API_PATH}/exposures${path}`, address), init);
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (response.ok) return bytes;
      isLasting = response.status !== 503;
      if (bytes[0] !== 0x7b) throw new Error(`the console's port answered ${response.status}`);
      throw errorOf((JSON.parse(Buffer.from(bytes).toString()) as { error: ApiFailure }).error);
    } catch (error) {
      if (isLasting || isOnce || performance.now() > (giveUpMs ??= performance.now() + RETRY_MS))
        throw error;
    }
    await pause(100);
  }
}

/** @internal */
export async function placeOrder(
  consoleAddress: string,
  order: ExposureOrder,
  { key = randomUUID(), signal }: OrderOptions,
): Promise<OrderedExposure> {
  signal?.throwIfAborted();
  const address = new URL(consoleAddress);
  const reportFrom = async (path: string, how?: Request): Promise<ExposureReport> =>
    JSON.parse(Buffer.from(await request(address, path, how)).toString()) as ExposureReport;
  const { id } = await reportFrom('', { body: order, key });
  const act = (action: string) => () => reportFrom(`/${id}/${action}`, { body: {} });
  const pixels =
    (what: string) =>
    (choice: PixelChoice = {}) => {
      const given = Object.entries<number | boolean | undefined>(choice).filter(
        ([, value]) => value !== undefined,
      );
      const query = new URLSearchParams(
        given.map(([name, value]): [string, string] => [name, String(value)]),
      );
      return request(address, `/${id}/${what}?${query.toString()}`);
    };
  // If the abort does not get through, `done` says so.
  let aborting: Promise<unknown> | undefined;
  const abort = (): void => void (aborting = act('abort')()).catch(() => undefined);
  if (signal?.aborted) abort();
  else signal?.addEventListener('abort', abort, { once: true });
  const done = async (): Promise<ExposureReport> => {
    for (;;) {
      const report = await reportFrom(`/${id}?wait=${WAIT_SECONDS}`);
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
    report: () => reportFrom(`/${id}`),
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
