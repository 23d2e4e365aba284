import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { socketPath } from '../../config/state-folder.js';
import { ReplyDecoder } from '../../language/replies.js';

/** On a connection of its own, so that `abort` never waits behind a `sync`. Returns the reply's body. */
export async function sendCommand(line: string, signal?: AbortSignal): Promise<string> {
  const socket = connect({ path: socketPath('console'), ...(signal && { signal }) });
  const bodies = new ReplyDecoder().push(
    await buffer(socket.end(`${line.replace(/[\r\n\0]/g, ' ')}\n`)),
  );
  return (bodies[0] ?? '').replace(/\n$/, '');
}
