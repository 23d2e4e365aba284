import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { socketPath } from '../../config/state-folder.js';
import { ReplyDecoder } from '../../language/replies.js';
import { JSON_WORD, type TypedReply } from '../../language/typed-reply.js';

/** On a connection of its own, so that `abort` never waits behind a `sync`. A page is a lasting owner. */
export async function sendCommand(
  line: string,
  signal: AbortSignal,
  page?: string,
): Promise<TypedReply> {
  if (page !== undefined && !/^\w{1,32}$/.test(page)) throw new Error("that is no page's name");
  const lines = [
    ...(page === undefined ? [] : [`owner page-${page} -reads`]),
    `${JSON_WORD} ${line.replace(/[\r\n\0]/g, ' ')}`,
  ];
  const socket = connect({ path: socketPath('console'), signal });
  const bodies = new ReplyDecoder().push(await buffer(socket.end(`${lines.join('\n')}\n`)));
  const body = bodies[lines.length - 1];
  if (body === undefined) throw new Error('the command server has ended');
  // A line that is too long is refused before it is known to want JSON.
  if (!body.startsWith('{')) throw new Error(body);
  return JSON.parse(body) as TypedReply;
}
