import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import type { Server } from 'node:net';
import { socketPath, type socketNames } from '../client/instance.js';
import { reasonOf, systemCode } from '../support/errors.js';

/** `variable` is the one that moves this port. */
export async function listenOnPort(server: Server, port: number, variable: string): Promise<void> {
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (cause) {
    const reason = systemCode(cause) === 'EADDRINUSE' ? 'it is already in use' : reasonOf(cause);
    throw new Error(`cannot listen on port ${port}: ${reason}. Set ${variable} to another`, {
      cause,
    });
  }
}

/** Only the instance's user gets here, since ~/.geirs has mode 0700. */
export async function listenLocally(
  server: Server,
  socket: keyof typeof socketNames,
): Promise<void> {
  const path = socketPath(socket);
  await rm(path, { force: true });
  await once(server.listen(path), 'listening');
}
