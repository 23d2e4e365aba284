// Who may use the console's port.
import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { Tokens } from '../../config/tokens.js';

/**
 * A foreign name would be someone's DNS pointed at us. The port is free, since a tunnel changes it.
 * An Origin must be this very page's.
 */
export function isOurs({ headers: { host = '', origin }, socket }: IncomingMessage): boolean {
  const name = host
    .toLowerCase()
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1');
  const addresses = ['127.0.0.1', '::1', socket.localAddress?.replace(/^::ffff:/, '')];
  const isKnown = isIP(name)
    ? addresses.includes(name)
    : ['localhost', hostname().toLowerCase()].includes(name);
  return (
    isKnown && (origin === undefined || origin.toLowerCase() === `http://${host.toLowerCase()}`)
  );
}

function isSame(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b);
}

export function rightsOf(
  token: string,
  { consoleToken, readToken }: Tokens,
): 'all' | 'read' | 'none' {
  if (isSame(token, consoleToken)) return 'all';
  return readToken !== undefined && isSame(token, readToken) ? 'read' : 'none';
}
