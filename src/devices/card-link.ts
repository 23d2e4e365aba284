import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { CardPort } from '../config/card-port.js';
import type { Login } from '../config/site-files.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { Changes, Queue, sleep } from '../support/waiting.js';
import { openSerialLine } from './serial-line.js';

/** What our emulators greet with, and no real device does. */
export const EMULATOR_GREETING = 'GEIRS-TS emulator';

/** The commands that the ROE's and the motors' controllers share. */
export const cardCommands = {
  greeting: 6,
  softReset: 8,
  user: 21,
  password: 22,
  reserve: 23,
  address: 31,
} as const;
export const replyKinds = { acknowledge: 1, data: 2, text: 4 } as const;

const TIMEOUT_SECONDS = 5;
/** Few enough for a small controller's input buffer. */
const PIPELINE_DEPTH = 16;
const RESERVE_TRIES = 3;
/** With its start and stop bit. */
const BITS_PER_BYTE = 10;

interface Request {
  readonly fields: string;
  readonly data: string[];
  outcome?: 'acknowledged' | { readonly refusal: string };
}

function noConnection(name: string, reason: string): GeirsError {
  return new GeirsError(
    'camline',
    `no connection to ${name} (${reason}); check its power, cable and address`,
  );
}

/** A connection to a ROCon or MoCon card. Once it has failed, it stays closed. */
export class CardLink {
  readonly greeting: string[] = [];
  private readonly writes = new Queue();
  private readonly changes = new Changes();
  private readonly pending: Request[] = [];
  private isReady = false;
  private failure: GeirsError | undefined;

  private constructor(
    private readonly socket: Socket,
    private readonly port: CardPort,
    private readonly card: number,
    private readonly name: string,
  ) {
    const lose = (reason: string): void => {
      this.fail(noConnection(name, reason));
    };
    this.socket.on('close', () => {
      lose('it was closed');
    });
    createInterface({ input: this.socket })
      .on('error', (error) => {
        lose(reasonOf(error));
      })
      .on('line', (line) => {
        this.receive(line);
      });
  }

  /** Waits for the greeting and logs in. */
  static async open(port: CardPort, card: number, device: string, login: Login): Promise<CardLink> {
    const isSerial = 'path' in port;
    const name = `the ${device} at ${isSerial ? port.path : `${port.host}:${port.port}`}`;
    const socket = isSerial
      ? await openSerialLine(port).catch((error: unknown) => {
          throw noConnection(name, reasonOf(error));
        })
      : connect({ ...port, noDelay: true, keepAlive: true });
    const link = new CardLink(socket, port, card, name);
    try {
      // A card cannot tell that a serial line was opened, so it must be asked for its greeting.
      if (isSerial) await link.write(`${card} ${cardCommands.greeting} 0`);
      await link.until(() => link.isReady, 'greet');
      await link.send(`${card} ${cardCommands.user} 0 ${login.user}`);
      await link.send(`${card} ${cardCommands.password} 0 ${login.password}`);
      return link;
    } catch (error) {
      link.close();
      throw error;
    }
  }

  get isOpen(): boolean {
    return this.failure === undefined;
  }

  get isEmulator(): boolean {
    return this.greeting.some((line) => line.startsWith(EMULATOR_GREETING));
  }

  /** Real cards are known to refuse a reservation now and then, so it is tried again. */
  async reserve(): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        await this.send(`${this.card} ${cardCommands.reserve} 0`);
        return;
      } catch (error) {
        if (tries === RESERVE_TRIES || !this.isOpen) throw error;
      }
    }
  }

  /** Returns the data lines of the reply. */
  async send(command: string): Promise<string[]> {
    if (this.failure) throw this.failure;
    const request: Request = { fields: command.split(' ', 3).join(' '), data: [] };
    this.pending.push(request);
    await this.write(command);
    await this.until(() => request.outcome !== undefined, `answer '${request.fields}'`);
    if (typeof request.outcome !== 'object') return request.data;
    // Only the three fields are named, since the rest may be a password.
    throw new GeirsError(
      'refused',
      `${this.name} refused '${request.fields}' with ${request.outcome.refusal}`,
    );
  }

  /** Sends ahead without waiting for each reply, and stops at the first that is not an acknowledgement. */
  async sendAll(commands: readonly string[], depth = PIPELINE_DEPTH): Promise<void> {
    // A serial line has no flow control.
    const length = 'path' in this.port ? 1 : depth;
    const queue = [...commands];
    const sender = async (): Promise<void> => {
      try {
        for (let command; (command = queue.shift()) !== undefined;) await this.send(command);
      } finally {
        queue.length = 0;
      }
    };
    for (const result of await Promise.allSettled(Array.from({ length }, sender))) {
      if (result.status === 'rejected') throw result.reason;
    }
  }

  close(): void {
    this.fail(new GeirsError('camline', `the connection to ${this.name} is closed`));
  }

  /** On a serial line it returns when the bytes have had their time, so that the reply has all of its own. */
  private async write(command: string): Promise<void> {
    const { port, socket } = this;
    if (!('path' in port)) {
      socket.write(`${command}\r\n`);
      return;
    }
    const line = command + port.lineEnd;
    await this.writes.add(async () => {
      for (const piece of port.byteDelayMs > 0 ? line : [line]) {
        if (!this.isOpen) return;
        socket.write(piece);
        await sleep((piece.length * BITS_PER_BYTE) / port.baud + port.byteDelayMs / 1000);
      }
    });
  }

  private receive(line: string): void {
    const [card, command, module, kind, ...rest] = line.trim().split(/\s+/);
    if (Number(kind) === replyKinds.text) {
      if (Number(command) !== cardCommands.greeting) return;
      // A greeting out of turn means that the card has started anew, and has forgotten everything.
      if (this.isReady) this.fail(new GeirsError('camline', `${this.name} has restarted`));
      this.greeting.push(rest.join(' '));
      this.isReady = /\bready\b/i.test(line);
    } else {
      const answered = (head: string): Request | undefined =>
        this.pending.find(({ fields }) => fields === head);
      // The MoCon refuses a reservation under another head.
      const reservation =
        Number(kind) < 0 ? answered(`${this.card} ${cardCommands.reserve} 0`) : undefined;
      const request = answered([card, command, module].join(' ')) ?? reservation;
      if (!request) return;
      if (Number(kind) === replyKinds.data) request.data.push(rest.join(' '));
      else if (Number(kind) === replyKinds.acknowledge) request.outcome = 'acknowledged';
      else if (Number(kind) < 0) request.outcome = { refusal: ['error', kind, ...rest].join(' ') };
      if (request.outcome) this.pending.splice(this.pending.indexOf(request), 1);
    }
    this.changes.notify();
  }

  private async until(condition: () => boolean, what: string): Promise<void> {
    await this.changes.until(() => condition() || !this.isOpen, { seconds: TIMEOUT_SECONDS });
    if (condition()) return;
    // A late reply would be taken for that of a later request.
    const [kind, deed] = this.socket.connecting
      ? (['camline', 'accept a connection'] as const)
      : (['ctimeout', what] as const);
    throw this.fail(
      new GeirsError(kind, `${this.name} did not ${deed} within ${TIMEOUT_SECONDS} s`),
    );
  }

  private fail(failure: GeirsError): GeirsError {
    this.failure ??= failure;
    this.socket.destroy();
    this.changes.notify();
    return this.failure;
  }
}
