// One daemon calls on another. Each call has its own connection, so neither has a session to restore after a restart.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { json } from 'node:stream/consumers';
import { socketPath, type socketNames } from '../config/state-folder.js';
import { failureOf, GeirsError, reasonOf, type Failure } from '../support/errors.js';
import { Deadline, sleep } from '../support/waiting.js';
import { listenLocally } from './listen.js';

const RESTART_SECONDS = 3;

type SocketName = keyof typeof socketNames;

export async function serveCalls(
  name: SocketName,
  obey: (call: unknown) => Promise<object>,
): Promise<void> {
  const answer = async (socket: Socket): Promise<object> => {
    try {
      return await obey(await json(socket.iterator({ destroyOnReturn: false })));
    } catch (error) {
      return { failure: failureOf(error) };
    }
  };
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    socket.on('error', () => undefined);
    void answer(socket).then((result) => socket.end(JSON.stringify(result)));
  });
  await listenLocally(server, name);
}

/** Outlasts a restart of the daemon. */
async function connectToDaemon(name: SocketName): Promise<Socket> {
  const deadline = new Deadline(RESTART_SECONDS);
  for (;;) {
    const isLastTry = deadline.hasPassed;
    const socket = connect(socketPath(name));
    try {
      await once(socket, 'connect');
      return socket;
    } catch (error) {
      if (isLastTry) throw error;
      await sleep(0.1);
    }
  }
}

/** The daemon is down, or has died before its answer. It may have carried the call out. */
export class SilentDaemonError extends GeirsError {
  constructor(title: string, cause: unknown) {
    super(
      'internal',
      `${title} does not answer (${reasonOf(cause)}); try again, and see manager.log`,
    );
  }
}

export async function callDaemon(name: SocketName, title: string, call: object): Promise<object> {
  let answer: { readonly failure?: Failure };
  try {
    const socket = await connectToDaemon(name);
    answer = (await json(socket.end(JSON.stringify(call)))) as typeof answer;
  } catch (error) {
    throw new SilentDaemonError(title, error);
  }
  if (answer.failure) throw new GeirsError(answer.failure.kind, answer.failure.message);
  return answer;
}
