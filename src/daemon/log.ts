import { join } from 'node:path';
import { pino, type DestinationStream, type LoggerOptions } from 'pino';
import { LogFile } from '../disk/log-file.js';
import type { Store } from '../store/store.js';
import type { Logger, LogName } from '../support/logger.js';

function loggerTo(destination: DestinationStream, options: LoggerOptions = {}): Logger {
  const fields: LoggerOptions = {
    base: { pid: process.pid },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  };
  return pino({ ...fields, ...options }, destination);
}

function lineAboutLoss(lines: number): string {
  let line = '';
  loggerTo({ write: (text) => (line = text) }).warn(
    `${lines} lines are lost, since the log folder did not answer`,
  );
  return line;
}

/** JSON lines in `$CAMLOG/<name>.log`. pino's own destinations would wait for a dead log folder. */
export function openLog(store: Store, name: LogName): Logger {
  const file = new LogFile(join(store.configuration.folders.log, `${name}.log`), lineAboutLoss);
  const hooks: LoggerOptions['hooks'] = {
    // The level is looked up for each line, so that `log` holds in every daemon once it is answered.
    logMethod(entry, write, level) {
      const least = pino.levels.values[store.parameters.logLevels[name]] ?? Infinity;
      if (level >= least) write.apply(this, entry);
    },
  };
  return loggerTo({ write: (line) => file.append(line) }, { level: 'debug', hooks });
}

export const silentLog = (): Logger => loggerTo({ write: () => undefined }, { level: 'silent' });
