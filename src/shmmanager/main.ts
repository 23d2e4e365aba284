import { parseInstrument } from '../config/camera.js';
import { exitAfterLogging, ignoreBrokenOutput, report } from '../daemon/lifecycle.js';
import { reasonOf } from '../support/errors.js';

process.title = 'geirs_shmmanager';
ignoreBrokenOutput();

// Loaded here, so that a native core that does not load is reported like any other cause.
const starting = import('./manager.js').then(({ Manager }) =>
  Manager.start(parseInstrument(process.argv[2] ?? ''), {
    isForeground: process.argv.includes('--foreground'),
    wantsIce: process.argv.includes('-ice'),
    onEnd: (exitCode) => void exitAfterLogging(exitCode),
  }),
);
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
  process.on(signal, () => {
    starting.then((manager) => manager.stop('signal')).catch(() => undefined);
  });
}
void starting.then(
  ({ notes }) => report({ kind: 'ready', notes }),
  async (error: unknown) => {
    await report({ kind: 'failed', reason: reasonOf(error) });
    await exitAfterLogging(1);
  },
);
