// Chromium without Playwright, which copies every WebSocket message to itself and so triples its delay.
import { execFileSync, spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { WebSocket } from 'ws';
import { browserOptions } from '../test/support/browser.js';

export async function launchBareBrowser(folder) {
  const { executablePath, args } = browserOptions();
  const own = ['--headless', '--no-first-run', '--remote-debugging-port=0'];
  if (process.getuid() === 0) own.push('--no-sandbox');
  const child = spawn(
    executablePath,
    [...args, ...own, `--user-data-dir=${join(folder, 'browser')}`],
    { detached: true },
  );
  let address;
  for await (const line of createInterface({ input: child.stderr }))
    if ((address = /ws:\S+/.exec(line)?.[0])) break;
  child.stderr.resume();
  const socket = new WebSocket(address);
  await once(socket, 'open');
  let lastId = 0;
  const call = async (method, params, sessionId) => {
    const id = ++lastId;
    const messages = on(socket, 'message');
    socket.send(JSON.stringify({ id, method, params, sessionId }));
    for await (const [text] of messages) {
      const { id: answered, result, error } = JSON.parse(text);
      if (answered === id && (error || result.exceptionDetails)) throw new Error(String(text));
      if (answered === id) return result;
    }
  };
  return {
    /** Gives the function that evaluates an expression in the page. */
    async open(url, size) {
      const { targetId } = await call('Target.createTarget', { url, newWindow: true });
      const { sessionId } = await call('Target.attachToTarget', { targetId, flatten: true });
      const metrics = { ...size, deviceScaleFactor: 1, mobile: false };
      await call('Emulation.setDeviceMetricsOverride', metrics, sessionId);
      return async (expression) =>
        (await call('Runtime.evaluate', { expression, awaitPromise: true }, sessionId)).result
          .value;
    },
    giveWay: () => execFileSync('renice', ['19', '-g', String(child.pid)]),
    async close() {
      socket.send(JSON.stringify({ id: 0, method: 'Browser.close' }));
      await once(child, 'exit');
    },
  };
}
