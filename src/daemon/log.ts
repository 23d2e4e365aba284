import { join } from 'node:path';
import { pino, type Logger } from 'pino';
import type { LogName } from '../store/parameters.js';
import type { Store } from '../store/store.js';

export type { Logger };

/** JSON lines in `$CAMLOG/<name>.log`, at the level that the `log` command sets. */
export function openLog(store: Store, name: LogName): Logger {
  const { folders } = store.configuration;
  const file = pino.destination({ dest: join(folders.log, `${name}.log`), sync: true });
  // A full disk must not stop a daemon that holds an exposure.
  file.on('error', () => undefined);
  const log = pino(
    {
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    file,
  );
  const followLevel = (): void => {
    log.level = store.parameters.logLevels[name];
  };
  followLevel();
  store.changes.subscribe(followLevel);
  return log;
}
