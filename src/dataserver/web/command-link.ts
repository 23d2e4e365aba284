import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { socketPath } from '../../config/state-folder.js';
import { OWNER_NAME } from '../../exposures/owner-id.js';
import { ReplyDecoder } from '../../language/replies.js';
import { JSON_WORD, type TypedReply } from '../../language/typed-reply.js';
import { GeirsError } from '../../support/errors.js';

/** On a connection of its own, so that `abort` never waits behind a `sync`. With a name, as that lasting owner. */
export async function sendCommand(
  line: string,
  signal: AbortSignal,
  owner?: string,
): Promise<TypedReply> {
  if (owner !== undefined && !OWNER_NAME.test(owner)) throw new Error("that is no owner's name");
  const lines = [
    ...(owner === undefined ? [] : [`owner "${owner}" -reads`]),
    `${JSON_WORD} ${line.replace(/[\r\n\0]/g, ' ')}`,
  ];
  const socket = connect({ path: socketPath('console'), signal });
  const bodies = new ReplyDecoder().push(await buffer(socket.end(`${lines.join('\n')}\n`)));
  const body = bodies[lines.length - 1];
  if (body === undefined) throw new Error('the command server has ended');
  // A line that is too long is refused before it is known to want JSON.
  if (!body.startsWith('{')) throw new GeirsError('limit', body);
  return JSON.parse(body) as TypedReply;
}
