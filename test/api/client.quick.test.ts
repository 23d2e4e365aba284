// The client's orders against a server that falls silent.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { placeOrder } from '../../src/client/orders.js';

const PATIENCE_MS = 200;

/** Gives its address. */
async function serverThatAnswers(count: number): Promise<string> {
  const server = createServer((_, response) => count-- > 0 && response.end('{"id":1}'));
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/?token=t`;
}

test('a signal ends the wait for an order that is never answered', async () => {
  const signal = AbortSignal.timeout(10);
  const placing = placeOrder(await serverThatAnswers(0), {}, { signal }, PATIENCE_MS);
  await expect(placing).rejects.toMatchObject({ name: 'TimeoutError' });
}, 5000);

test('a report that never comes is an error', async () => {
  const exposure = await placeOrder(await serverThatAnswers(1), {}, {}, PATIENCE_MS);
  await expect(exposure.report()).rejects.toThrow('does not answer');
}, 5000);

test('a key that no header can hold is refused at once', async () => {
  const placing = placeOrder(await serverThatAnswers(0), {}, { key: '★' }, 60_000);
  await expect(placing).rejects.toThrow(TypeError);
}, 2000);
