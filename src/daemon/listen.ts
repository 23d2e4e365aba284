import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import type { Server, Socket } from 'node:net';
import { clientFilterOf, type PortAccess } from '../config/port-access.js';
import { socketPath, type socketNames } from '../config/state-folder.js';
import { reasonOf, systemCode } from '../support/errors.js';

export const MOST_CLIENTS = 500;

/** Hands the server only the connections that are allowed, and that there is room for. */
function admitOnlyAllowed(server: Server, access: PortAccess, refusal: string | Uint8Array): void {
  const isAllowed = clientFilterOf(access);
  const handlers = server.listeners('connection') as ((socket: Socket) => void)[];
  const clients = new Set<Socket>();
  // A client that has stopped sending may be waiting for its reply or be gone, so it is counted apart.
  const doneSending = new Set<Socket>();
  server.removeAllListeners('connection').on('connection', (socket) => {
    if (!isAllowed(socket.remoteAddress ?? '')) {
      socket.destroy();
    } else if (clients.size >= MOST_CLIENTS) {
      socket
        .on('error', () => undefined)
        .resume()
        .end(refusal, () => socket.destroy());
    } else {
      clients.add(socket);
      socket.on('close', () => clients.delete(socket) || doneSending.delete(socket));
      socket.on('end', () => {
        if (clients.delete(socket)) doneSending.add(socket);
        const [oldest] = doneSending;
        if (doneSending.size > MOST_CLIENTS && oldest && doneSending.delete(oldest))
          oldest.destroy();
      });
      for (const handler of handlers) handler.call(server, socket);
    }
  });
}

/** `variable` is the one that moves this port, and `refusal` what one client too many is told. */
export async function listenOnPort(
  server: Server,
  access: PortAccess,
  port: number,
  variable: string,
  refusal: string | Uint8Array = '',
): Promise<void> {
  admitOnlyAllowed(server, access, refusal);
  try {
    await once(server.listen(port, access.address), 'listening');
  } catch (cause) {
    const advice = {
      EADDRINUSE: `it is already in use. Set ${variable} to another`,
      EADDRNOTAVAIL: `${access.address} is not this machine's address. See GEIRS_LISTEN`,
    }[systemCode(cause) ?? ''];
    throw new Error(
      `cannot listen on port ${port}: ${advice ?? `${reasonOf(cause)}. See ${variable}`}`,
      { cause },
    );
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
