import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { socketPath } from './instance.js';
import { DEFAULT_PORT, parseReply, ReplyDecoder, type Reply } from './protocol.js';

export interface ConnectOptions {
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: CAMSERVERPORT, or else 8501. */
  readonly port?: number;
  /** Use this user's local socket instead of TCP. */
  readonly local?: boolean;
}

interface Waiter {
  resolve(body: string): void;
  reject(error: Error): void;
}

/** One connection to a command server. Commands are answered in the order they were sent. */
export class GeirsClient {
  readonly #socket: Socket;
  readonly #waiters: Waiter[] = [];
  #closed: Error | undefined;

  private constructor(socket: Socket) {
    this.#socket = socket;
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
    await once(socket, 'connect');
    return new GeirsClient(socket);
  }

  /** Sends one line, which may join commands with `;`. Rejects with a CommandError on `ERROR`. */
  async send(command: string): Promise<Reply> {
    // Either would get a number of replies other than one.
    if (!/^[^\r\n\0]*$/.test(command) || command.trim() === '') {
      throw new TypeError('a command must be one line, and not empty');
    }
    if (this.#closed) throw this.#closed;
    const body = await new Promise<string>((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      this.#socket.write(`${command}\n`);
    });
    return parseReply(body);
  }

  /** Reads, saves with the given options of `save`, and returns the path of the newest file. */
  async expose(saveOptions = ''): Promise<string> {
    return (await this.send(`read; sync read; save ${saveOptions}; sync save; last`)).value;
  }

  /** Commands that were sent already still get their replies. */
  close(): void {
    this.#closed ??= new Error('the connection to GEIRS is closed');
    this.#socket.end();
  }
}
