import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { json } from 'node:stream/consumers';
import type { Adjustment, Measurement, Tuning } from '../camera/tuning.js';
import { socketPath } from '../config/state-folder.js';
import type { Findings, Recipe } from '../controllers/controller.js';
import type { ReadRequest } from '../exposures/exposure.js';
import { failureOf, GeirsError, reasonOf, type Failure } from '../support/errors.js';
import { Deadline, sleep } from '../support/waiting.js';
import { listenLocally } from './listen.js';

const RESTART_SECONDS = 3;

/** What the command server asks of geirs_roe. Progress is seen in shared memory, not here. */
export type RoeOrder =
  | { readonly kind: 'read'; readonly buffer: number; readonly request: ReadRequest }
  | { readonly kind: 'abort'; readonly serial: number }
  | { readonly kind: 'init'; readonly setup: unknown }
  | { readonly kind: 'adjust'; readonly adjustment: Adjustment }
  | { readonly kind: 'greet' | 'recipe' | 'inspect' | 'measure' }
  /** `hello` is answered at once; `finish`, when all earlier orders are carried out. */
  | { readonly kind: 'hello' }
  | { readonly kind: 'finish' };

export interface RoeAnswer {
  /** After `init`, and after a read that has changed them. */
  readonly findings?: Findings | undefined;
  readonly greeting?: string;
  readonly recipe?: Recipe | undefined;
  readonly tuning?: Tuning | undefined;
  readonly measurements?: readonly Measurement[] | undefined;
}

type Answer = RoeAnswer & { readonly failure?: Failure };

// Each order has its own connection, so neither side has a session to restore after a restart.
export async function serveRoeOrders(obey: (order: RoeOrder) => Promise<RoeAnswer>): Promise<void> {
  const answer = async (socket: Socket): Promise<Answer> => {
    try {
      return await obey((await json(socket.iterator({ destroyOnReturn: false }))) as RoeOrder);
    } catch (error) {
      return { failure: failureOf(error) };
    }
  };
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    socket.on('error', () => undefined);
    void answer(socket).then((result) => socket.end(JSON.stringify(result)));
  });
  await listenLocally(server, 'roe');
}

/** Outlasts a restart of geirs_roe. */
async function connectToRoe(): Promise<Socket> {
  const deadline = new Deadline(RESTART_SECONDS);
  for (;;) {
    const isLastTry = deadline.hasPassed;
    const socket = connect(socketPath('roe'));
    try {
      await once(socket, 'connect');
      return socket;
    } catch (error) {
      if (isLastTry) throw error;
      await sleep(0.1);
    }
  }
}

export async function orderRoe(order: RoeOrder): Promise<RoeAnswer> {
  let answer: Answer;
  try {
    const socket = await connectToRoe();
    answer = (await json(socket.end(JSON.stringify(order)))) as Answer;
  } catch (error) {
    const cause = `geirs_roe does not answer (${reasonOf(error)})`;
    throw new GeirsError('internal', `${cause}; try again, and see manager.log`);
  }
  if (answer.failure) throw new GeirsError(answer.failure.kind, answer.failure.message);
  return answer;
}
