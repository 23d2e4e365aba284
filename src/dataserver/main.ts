import { createServer } from 'node:net';
import { runDaemon } from '../daemon/lifecycle.js';
import { listenOnPort } from '../daemon/listen.js';
import { openLog } from '../daemon/log.js';
import { Store } from '../store/store.js';
import { RawPort } from './raw-port.js';
import { createWebServer } from './web/server.js';

await runDaemon('geirs_dataServer', async () => {
  const store = Store.open({ parameters: 'read', frames: 'read' });
  const { ports } = store.configuration;
  const log = openLog(store, 'data');
  const rawPort = new RawPort(store, log);
  const server = createServer({ allowHalfOpen: true }, (socket) => void rawPort.serve(socket));
  await listenOnPort(server, ports.data, 'CAMDATAPORT');
  await listenOnPort(createWebServer(store, log), ports.web, 'GEIRS_WEB_PORT');
  return { stop: () => Promise.resolve() };
});
