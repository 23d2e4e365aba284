// Over Ethernet, the pixels wait in a socket, whose size the kernel limits.
import { readFile } from 'node:fs/promises';

export const SOCKET_BYTES = 2 ** 27;
export const SOCKET_ADVICE = `the card's pixels need 'sysctl -w net.core.rmem_max=${2 * SOCKET_BYTES}'`;

/** Throws if the limit is too low. The emulator does not mind. */
export async function checkSocketLimit(isEmulator: boolean): Promise<string> {
  const bytes = Number(await readFile('/proc/sys/net/core/rmem_max', 'latin1'));
  const fact = `net.core.rmem_max is ${bytes}`;
  if (bytes >= SOCKET_BYTES) return fact;
  if (isEmulator) return `${fact}, which will do for the emulator only; ${SOCKET_ADVICE}`;
  throw new Error(`${fact}, less than ${SOCKET_BYTES}; ${SOCKET_ADVICE}`);
}
