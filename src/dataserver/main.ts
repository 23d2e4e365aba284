import { createServer, type Server } from 'node:net';
import { runDaemon } from '../daemon/lifecycle.js';
import { listenLocally, listenOnPort } from '../daemon/listen.js';
import { openLog } from '../daemon/log.js';
import { Store } from '../store/store.js';
import { measureExposures } from './measurements.js';
import { RawPort } from './raw-port.js';
import { createWebServer } from './web/server.js';

void runDaemon('geirs_dataServer', async () => {
  const store = Store.inherit({ parameters: 'read', frames: 'read' });
  const { access, ports } = store.configuration;
  const log = openLog(store, 'data');
  const rawPort = new RawPort(store, log);
  const rawServer = (): Server =>
    createServer({ allowHalfOpen: true }, (socket) => void rawPort.serve(socket));
  await listenOnPort(rawServer(), access, ports.data, 'CAMDATAPORT', 'ERROR too many clients\n');
  // For the ICE server, whatever GEIRS_ALLOW says of this machine.
  await listenLocally(rawServer(), 'data');
  await listenOnPort(
    createWebServer(store, log),
    access,
    ports.web,
    'GEIRS_WEB_PORT',
    'HTTP/1.1 503 Service Unavailable\r\n\r\n',
  );
  measureExposures(store, log, () => rawPort.letAnswersPass());
  return { stop: () => Promise.resolve() };
});
