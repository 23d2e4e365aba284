import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { ExposureOrder } from '../api/types.js';
import { socketPath } from '../config/state-folder.js';
import {
  CommandError,
  DEFAULT_PORT,
  parseReply,
  ReplyDecoder,
  type Reply,
} from '../language/replies.js';
import { JSON_WORD, type TypedReply } from '../language/typed-reply.js';
import { framesUntil, type Frame, type FramesOptions } from './frames.js';
import { placeOrder, type OrderedExposure, type OrderOptions } from './orders.js';

export interface ConnectOptions {
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: CAMSERVERPORT, or else 8501. */
  readonly port?: number;
  /** Use this user's local socket instead of TCP. */
  readonly local?: boolean;
  /** How long to wait for the connection. Default: 10,000. */
  readonly timeoutMs?: number;
  /** The console's port, which orders use, where a tunnel has given it another number. */
  readonly webPort?: number;
}

export interface TakeOptions {
  /** The options of `save`, and a name if wanted. */
  readonly save?: string;
  /** Aborts the read. What has arrived by then is saved. */
  readonly signal?: AbortSignal;
}

export interface TakeResult {
  /** Full paths. None if the read was aborted before its first image. */
  readonly files: readonly string[];
  readonly state: 'complete' | 'aborted';
  /** What the server adjusted or warned of, without the `Attention: `. */
  readonly attentions: readonly string[];
}

const CONNECT_TIMEOUT_MS = 10_000;

interface Waiter {
  resolve(body: string): void;
  reject(error: Error): void;
}

function requireSuccess({ error, text }: TypedReply): void {
  if (error) throw new CommandError(text);
}

function lastDataOf(reply: TypedReply): unknown {
  requireSuccess(reply);
  return reply.results.at(-1)?.data;
}

/** One connection to a command server. Commands are answered in the order they were sent. */
export class GeirsClient {
  readonly #socket: Socket;
  readonly #waiters: Waiter[] = [];
  readonly #options: ConnectOptions;
  readonly #serverAddress: string;
  /** The console's address, with its token. */
  #console: string | undefined;
  #closed: Error | undefined;
  /** Commands wait for this, so that `frames()` misses no frame of a `read` that follows it. */
  #subscribing: Promise<unknown> | undefined;
  #takesWaiting = 0;
  #lastTake: Promise<unknown> = Promise.resolve();

  private constructor(socket: Socket, options: ConnectOptions) {
    this.#options = options;
    this.#socket = socket;
    this.#serverAddress = socket.remoteAddress ?? '';
    const decoder = new ReplyDecoder();
    socket.on('data', (chunk) => {
      try {
        for (const body of decoder.push(chunk)) this.#waiters.shift()?.resolve(body);
      } catch (error) {
        socket.destroy(error as Error);
      }
    });
    socket.on('error', (error) => (this.#closed ??= error));
    socket.on('close', () => {
      const reason = (this.#closed ??= new Error('the connection to GEIRS is closed'));
      for (const waiter of this.#waiters.splice(0)) waiter.reject(reason);
    });
  }

  static async connect(options: ConnectOptions = {}): Promise<GeirsClient> {
    const { host = '127.0.0.1', port = Number(process.env.CAMSERVERPORT) || DEFAULT_PORT } =
      options;
    const socket = options.local
      ? connect(socketPath('command'))
      : connect({ host, port, noDelay: true });
    const { timeoutMs = CONNECT_TIMEOUT_MS } = options;
    const giveUp = (): void => {
      const error = new Error(`there is no connection after ${timeoutMs} ms`);
      socket.destroy(Object.assign(error, { code: 'ETIMEDOUT' }));
    };
    const timer = timeoutMs < 2 ** 31 ? setTimeout(giveUp, timeoutMs) : undefined;
    await once(socket, 'connect').finally(() => clearTimeout(timer));
    return new GeirsClient(socket, { ...options, port });
  }

  /** Sends one line, which may join commands with `;`. Rejects with a CommandError on `ERROR`. */
  async send(command: string): Promise<Reply> {
    // Two lines would get two replies, and an empty one none.
    if (!/^[^\r\n\0]*$/.test(command) || command.trim() === '') {
      throw new TypeError('a command must be one line, and not empty');
    }
    if (this.#subscribing) await this.#subscribing;

    if (this.#closed) throw this.#closed;
    const body = await new Promise<string>((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      this.#socket.write(`${command}\n`);
    });
    return parseReply(body);
  }

  async #ask(line: string): Promise<TypedReply> {
    return JSON.parse((await this.send(`${JSON_WORD} ${line}`)).text) as TypedReply;
  }

  /** Reads, saves with the given options of `save`, and returns the path of its last file. */
  expose(saveOptions = ''): Promise<string> {
    const line = `read; sync read -last; save ${saveOptions}; sync save -last; last`;
    const work = async (): Promise<string> => {
      const reply = await this.#ask(line);
      const path = lastDataOf(reply) as string;
      const noFile = reply.warnings.find(({ code }) => code === 'noFile');
      if (noFile) throw new Error(noFile.text);
      return path;
    };
    return this.#takesWaiting > 0 ? this.#inTurn(work) : work();
  }

  /** Reads and saves one exposure. Rejects with a CommandError if either fails. */
  take(options: TakeOptions = {}): Promise<TakeResult> {
    return this.#inTurn(() => this.#take(options));
  }

  /** A take is several requests, and no other exposure of this connection may come between them. */
  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#takesWaiting++ === 0 ? work() : this.#lastTake.then(work);
    this.#lastTake = result.catch(() => undefined).finally(() => this.#takesWaiting--);
    return result;
  }

  async #take({ save = '', signal }: TakeOptions): Promise<TakeResult> {
    signal?.throwIfAborted();
    const attentions: string[] = [];
    const ask = async (line: string): Promise<TypedReply> => {
      const reply = await this.#ask(line);
      attentions.push(...reply.warnings.map(({ text }) => text));
      return reply;
    };
    const tag = randomUUID();
    const abort = (): void => void this.#abortRead(tag);
    signal?.addEventListener('abort', abort);
    try {
      // With the save on the same line, no other client can overwrite the exposure.
      const begun = await ask(`read -tag ${tag}; save ${save}`);
      if (begun.error && begun.warnings.some(({ code }) => code === 'notBegun'))
        return { files: [], state: 'aborted', attentions };
      requireSuccess(begun);
      // The first abort may have come while the read was waiting for another.
      if (signal?.aborted) abort();
      const ended = await ask('sync read save -last');
      // A read that was aborted before its first image leaves its save nothing to write.
      if (ended.error?.name !== 'nodata') requireSuccess(ended);
      const { state, files } = lastDataOf(await ask('last -json')) as Pick<TakeResult, 'files'> & {
        state: string | null;
      };
      if (state === 'aborted') return { files, state, attentions };
      requireSuccess(ended);
      return { files, state: 'complete', attentions };
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  /** On a connection of its own, since this one is waiting in `sync`. */
  async #abortRead(tag: string): Promise<void> {
    try {
      const other = await GeirsClient.connect(this.#options);
      await other.send(`abort -tag ${tag}`).finally(() => other.close());
    } catch (cause) {
      this.#socket.destroy(new Error('the read could not be aborted', { cause }));
    }
  }

  /**
   * Every raw frame from now on, whoever reads it. A loop that is too slow misses some, and `dropped`
   * counts them. Leaving the loop, or the signal, closes the stream; `close()` does not.
   */
  frames({ signal, port }: FramesOptions = {}): AsyncIterableIterator<Frame> {
    const subscribed = this.#subscribe(port);
    const ready = (this.#subscribing = Promise.allSettled([this.#subscribing, subscribed]));
    void ready.then(() => {
      if (this.#subscribing === ready) this.#subscribing = undefined;
    });
    return framesUntil(subscribed, signal);
  }

  /**
   * Hands over a whole order, which changes no shared setting and waits its turn. It outlasts
   * this connection. Rejects with a CommandError if it is refused.
   */
  async order(order: ExposureOrder = {}, options: OrderOptions = {}): Promise<OrderedExposure> {
    this.#console ??= await this.#consoleAddress();
    return placeOrder(this.#console, order, options);
  }

  async #consoleAddress(): Promise<string> {
    const { local, webPort } = this.#options;
    const address = new URL(await this.#valueOf('control'));
    if (!local) address.hostname = this.#serverAddress.replace(/.*:.*/, '[$&]');
    if (webPort !== undefined) address.port = String(webPort);
    return address.href;
  }

  /** On a connection of its own, since this one may be waiting in `sync`. */
  async #valueOf(query: string): Promise<string> {
    const other = await GeirsClient.connect(this.#options);
    return (await other.send(query).finally(() => other.close())).value;
  }

  async #subscribe(port: number | undefined): Promise<Socket> {
    const { host = '127.0.0.1', local } = this.#options;
    const socket = connect(
      local
        ? { path: socketPath('data') }
        : { host, port: port ?? Number(await this.#valueOf('get DATAIPPORT')) },
    );
    await once(socket, 'connect');
    await new Promise((resolve) => socket.on('error', resolve).write('s\n', resolve));
    return socket;
  }

  /** After `close()`, or once the connection has broken. */
  get isClosed(): boolean {
    return this.#closed !== undefined;
  }

  /** Commands that were sent already still get their replies. */
  close(): void {
    this.#closed ??= new Error('the connection to GEIRS is closed');
    this.#socket.end();
  }
}
