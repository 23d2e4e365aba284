import { join } from 'node:path';
import { pino, type Logger } from 'pino';
import type { LogName } from '../store/parameters.js';
import type { Store } from '../store/store.js';
import { LogFile } from '../support/log-file.js';

export type { Logger };

/** JSON lines in `$CAMLOG/<name>.log`, at the level that the `log` command sets. */
export function openLog(store: Store, name: LogName): Logger {
  const { folders } = store.configuration;
  const file = new LogFile(join(folders.log, `${name}.log`), (lines) => {
    const msg = `${lines} lines are lost, since the log folder did not answer`;
    return `${JSON.stringify({ level: 'warn', time: new Date().toISOString(), msg })}\n`;
  });
  const log = pino(
    {
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    { write: (line) => file.append(line) },
  );
  const followLevel = (): void => {
    log.level = store.parameters.logLevels[name];
  };
  followLevel();
  store.changes.subscribe(followLevel);
  return log;
}

export function silentLog(): Logger {
  return pino({ level: 'silent' });
}
