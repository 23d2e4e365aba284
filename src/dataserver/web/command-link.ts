import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { socketPath } from '../../config/state-folder.js';
import { ReplyDecoder } from '../../language/replies.js';
import { JSON_WORD, type TypedReply } from '../../language/typed-reply.js';

/** On a connection of its own, so that `abort` never waits behind a `sync`. */
export async function sendCommand(line: string, signal?: AbortSignal): Promise<TypedReply> {
  const socket = connect({ path: socketPath('console'), ...(signal && { signal }) });
  const [body] = new ReplyDecoder().push(
    await buffer(socket.end(`${JSON_WORD} ${line.replace(/[\r\n\0]/g, ' ')}\n`)),
  );
  if (body === undefined) throw new Error('the command server has ended');
  return JSON.parse(body) as TypedReply;
}
