import { createServer } from 'node:net';
import { runDaemon } from '../daemon/lifecycle.js';
import { listenOnPort } from '../daemon/listen.js';
import { openLog } from '../daemon/log.js';
import { Store } from '../store/store.js';
import { RawPort } from './raw-port.js';

await runDaemon('geirs_dataServer', async () => {
  const store = Store.open({ parameters: 'read', frames: 'read' });
  const { ports } = store.configuration;
  const rawPort = new RawPort(store, openLog(store, 'data'));
  const server = createServer({ allowHalfOpen: true }, (socket) => void rawPort.serve(socket));
  await listenOnPort(server, ports.data, 'CAMDATAPORT');
  return { stop: () => Promise.resolve() };
});
