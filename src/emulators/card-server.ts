import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { cardCommands, EMULATOR_GREETING, replyKinds } from '../devices/card-link.js';
import { explained, reasonOf } from '../support/errors.js';
import { sleep } from '../support/waiting.js';
import type { Faults } from './faults.js';

/** Port 0 takes any that is free. Returns the port. */
export async function listenOnLoopback(server: Server, port: number): Promise<number> {
  await explained('busy', `cannot listen on port ${port}`, () =>
    once(server.listen(port, '127.0.0.1'), 'listening'),
  );
  return (server.address() as AddressInfo).port;
}

export interface EmulatedCard {
  readonly number: number;
  readonly title: string;
  /** Returns the data lines of the reply; throws to refuse. */
  obey(command: number, module: number, args: readonly number[]): string[];
  /** Asked at each reservation. The refusal does not repeat the request's head. */
  refusesReservation?(): boolean;
  /** Forgets everything. */
  reset(): void;
}

export interface CardBehaviour {
  readonly faults?: Faults;
  readonly latencyMs?: number;
}

export const SLOW_REPLY_SECONDS = 6;

/** The control port of a ROCon or MoCon card: greeting, log-in, reservation and replies. */
export class CardServer {
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly card: EmulatedCard,
    private readonly behaviour: CardBehaviour = {},
  ) {}

  listen(port: number): Promise<number> {
    return listenOnLoopback(
      createServer(
        { noDelay: true },
        (socket) => void this.serve(socket).catch(() => socket.destroy()),
      ),
      port,
    );
  }

  /** As with a real one, a client notices only when it next sends something. */
  powerCycle(): void {
    this.card.reset();
    this.sockets.clear();
  }

  private async serve(socket: Socket): Promise<void> {
    const { card, sockets } = this;
    const { faults, latencyMs = 0 } = this.behaviour;
    sockets.add(socket);
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    const greet = (): void => {
      for (const text of [`${EMULATOR_GREETING} of ${card.title}`, 'System ready...'])
        socket.write(`${card.number} ${cardCommands.greeting} 0 ${replyKinds.text} ${text}\r\n`);
    };
    greet();
    const session = new Set<number>();
    for await (const line of createInterface({ input: socket })) {
      const fields = line.trim().split(/\s+/);
      const [, command = 0, module = 0, ...args] = fields.map(Number);
      const isLoad = command >= 500 && args.length > 0;
      if (
        !sockets.has(socket) ||
        command === cardCommands.softReset ||
        (isLoad && faults?.take('drop-link'))
      ) {
        if (command === cardCommands.softReset) card.reset();
        socket.resetAndDestroy();
        return;
      }
      if (isLoad && faults?.take('slow-reply')) await sleep(SLOW_REPLY_SECONDS);
      // What a client left behind when it gave up must not disturb its next connection.
      if (!socket.writable) return;
      if (command === cardCommands.greeting) {
        greet();
        continue;
      }
      if (command === cardCommands.reserve && card.refusesReservation?.()) {
        socket.write(`${card.number} 0 0 -1 no module answers\r\n`);
        continue;
      }
      let replies: string[];
      try {
        if (isLoad && faults?.take('refuse')) throw new Error('injected fault');
        replies = [
          ...this.answer(session, command, module, args).map(
            (data) => `${replyKinds.data} ${data}`,
          ),
          `${replyKinds.acknowledge}`,
        ];
      } catch (error) {
        replies = [`-1 ${reasonOf(error)}`];
      }
      const text = replies.map((reply) => `${fields.slice(0, 3).join(' ')} ${reply}\r\n`).join('');
      if (latencyMs > 0) setTimeout(() => socket.write(text), latencyMs);
      else socket.write(text);
    }
  }

  /** `session` holds the steps of logging in that are done. */
  private answer(
    session: Set<number>,
    command: number,
    module: number,
    args: readonly number[],
  ): string[] {
    const steps: number[] = [cardCommands.user, cardCommands.password, cardCommands.reserve];
    const before = steps.includes(command) ? steps.slice(0, steps.indexOf(command)) : steps;
    if (!before.every((step) => session.has(step)))
      throw new Error('log in and reserve the module first');
    if (command === cardCommands.reserve && module !== 0) throw new Error('no such module');
    if (steps.includes(command)) session.add(command);
    else
      return command === cardCommands.address
        ? ['127.0.0.1']
        : this.card.obey(command, module, args);
    return [];
  }
}
