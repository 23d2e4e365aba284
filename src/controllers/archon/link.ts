import { connect, type Socket } from 'node:net';
import type { Address } from '../../config/environment.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { Changes } from '../../support/waiting.js';

export const BLOCK_BYTES = 1024;
const HEAD_BYTES = 4;
const USUAL_SECONDS = 5;
const LONGEST_LINE_BYTES = 2 ** 16;
const [SUCCESS, FAILURE, LINE_FEED] = Buffer.from('<?\n');

/** The keys and values of SYSTEM, STATUS or FRAME. */
export type Report = Readonly<Partial<Record<string, string>>>;

export function hexadecimal(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}

/** Takes in one reply, as its bytes come. */
interface Receiver {
  /** Says how the reply has ended, once it has. */
  take(bytes: Buffer): 'whole' | 'refused' | 'garbled' | undefined;
}

class LineReceiver implements Receiver {
  private bytes = Buffer.alloc(0);

  constructor(private readonly id: string) {}

  get text(): string {
    return this.bytes.toString('latin1', 3).trimEnd();
  }

  take(bytes: Buffer): ReturnType<Receiver['take']> {
    this.bytes = Buffer.concat([this.bytes, bytes]);
    if (this.bytes.length > LONGEST_LINE_BYTES) return 'garbled';
    const end = this.bytes.indexOf(LINE_FEED ?? 0);
    if (end < 0) return undefined;
    if (end < this.bytes.length - 1 || this.bytes.toString('latin1', 1, 3) !== this.id)
      return 'garbled';
    return this.bytes[0] === SUCCESS ? 'whole' : this.bytes[0] === FAILURE ? 'refused' : 'garbled';
  }
}

/** Every block repeats the reply's head, so a byte too few or too many shows in the next one. */
class BlockReceiver implements Receiver {
  private readonly head: Buffer;
  private received = 0;

  constructor(
    id: string,
    private readonly into: Uint8Array,
  ) {
    this.head = Buffer.from(`<${id}:`);
  }

  take(bytes: Buffer): ReturnType<Receiver['take']> {
    if (this.received === 0 && bytes[0] === FAILURE) return 'refused';
    const total = (this.into.length / BLOCK_BYTES) * (HEAD_BYTES + BLOCK_BYTES);
    if (this.received + bytes.length > total) return 'garbled';
    for (let at = 0; at < bytes.length;) {
      const block = Math.floor(this.received / (HEAD_BYTES + BLOCK_BYTES));
      const within = this.received % (HEAD_BYTES + BLOCK_BYTES);
      if (within < HEAD_BYTES && bytes[at] !== this.head[within]) return 'garbled';
      const rest = HEAD_BYTES + BLOCK_BYTES - within;
      const count =
        within < HEAD_BYTES
          ? 1
          : bytes.copy(this.into, block * BLOCK_BYTES + within - HEAD_BYTES, at, at + rest);
      at += count;
      this.received += count;
    }
    return this.received === total ? 'whole' : undefined;
  }
}

/** The connection to an Archon, for one request at a time. Once it has failed, it stays closed. */
export class ArchonLink {
  readonly name: string;
  private readonly socket: Socket;
  private readonly changes = new Changes();
  private failure: GeirsError | undefined;
  private onBytes: ((bytes: Buffer) => void) | undefined;
  private requests = 0;

  constructor(address: Address) {
    this.name = `the Archon at ${address.host}:${address.port}`;
    const lose = (reason: string): void => {
      const advice = 'check its power, cable and address, and that no other program is connected';
      this.fail(new GeirsError('camline', `no connection to ${this.name} (${reason}); ${advice}`));
    };
    this.socket = connect({ ...address, noDelay: true, keepAlive: true })
      .on('error', (error) => lose(reasonOf(error)))
      .on('close', () => lose('it was closed'))
      .on('data', (bytes: Buffer) => {
        if (this.onBytes) this.onBytes(bytes);
        else this.fail(new GeirsError('camline', `${this.name} has sent bytes unasked`));
      });
  }

  get isOpen(): boolean {
    return this.failure === undefined;
  }

  /** Returns the text of the reply. */
  async send(command: string, seconds = USUAL_SECONDS): Promise<string> {
    return (await this.exchange(command, (id) => new LineReceiver(id), seconds)).text;
  }

  async report(command: 'SYSTEM' | 'STATUS' | 'FRAME'): Promise<Report> {
    const pairs = (await this.send(command)).matchAll(/([^\s=]+)=(\S*)/g);
    return Object.fromEntries([...pairs].map(([, key = '', value]) => [key, value]));
  }

  /** `into` has room for whole blocks. */
  async fetch(address: number, into: Uint8Array): Promise<void> {
    const command = `FETCH${hexadecimal(address, 8)}${hexadecimal(into.length / BLOCK_BYTES, 8)}`;
    await this.exchange(command, (id) => new BlockReceiver(id, into), USUAL_SECONDS);
  }

  close(): void {
    this.fail(new GeirsError('camline', `the connection to ${this.name} is closed`));
  }

  /** The time limit is on silence, however long the reply is. */
  private async exchange<Taker extends Receiver>(
    command: string,
    receiverFor: (id: string) => Taker,
    seconds: number,
  ): Promise<Taker> {
    if (this.failure) throw this.failure;
    if (this.onBytes) throw new Error('the Archon takes one request at a time');
    const id = hexadecimal(this.requests++ % 256, 2);
    const receiver = receiverFor(id);
    const reply: { end?: ReturnType<Receiver['take']>; pieces: number } = { pieces: 0 };
    this.onBytes = (bytes) => {
      reply.end = reply.end ? 'garbled' : receiver.take(bytes);
      reply.pieces++;
      if (reply.end) this.changes.notify();
    };
    this.socket.write(`>${id}${command}\n`, 'latin1');
    for (let seen = -1; !reply.end && this.isOpen && seen < reply.pieces;) {
      seen = reply.pieces;
      await this.changes.until(() => reply.end !== undefined || !this.isOpen, { seconds });
    }
    this.onBytes = undefined;
    if (reply.end === 'whole') return receiver;
    const asked = `'${command.slice(0, 80)}'`;
    if (reply.end === 'refused') throw new GeirsError('refused', `${this.name} refused ${asked}`);
    // Whatever came next on this connection could be taken for a later reply.
    if (reply.end === 'garbled')
      throw this.fail(
        new GeirsError(
          'camline',
          `bytes were lost or added in the reply of ${this.name} to ${asked}`,
        ),
      );
    const [kind, deed] = this.socket.connecting
      ? (['camline', 'accept a connection'] as const)
      : (['ctimeout', `${reply.pieces > 0 ? 'finish its reply to' : 'answer'} ${asked}`] as const);
    throw this.fail(new GeirsError(kind, `${this.name} did not ${deed} within ${seconds} s`));
  }

  private fail(failure: GeirsError): GeirsError {
    this.failure ??= failure;
    this.socket.destroy();
    this.changes.notify();
    return this.failure;
  }
}
