import { parseInstrument } from '../config/configuration.js';
import { report } from '../daemon/lifecycle.js';
import { reasonOf } from '../support/errors.js';
import { Manager } from './manager.js';

process.title = 'geirs_shmmanager';

const starting = (async () =>
  Manager.start(parseInstrument(process.argv[2] ?? ''), (exitCode) => process.exit(exitCode)))();
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
  process.on(signal, () => {
    starting.then((manager) => manager.stop()).catch(() => undefined);
  });
}
try {
  await report({ kind: 'ready', notes: (await starting).notes });
} catch (error) {
  await report({ kind: 'failed', reason: reasonOf(error) });
  process.exit(1);
}
