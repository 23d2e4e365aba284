import { join } from 'node:path';
import { LogFile } from '../disk/log-file.js';
import type { Store } from '../store/store.js';
import { lineOf, loggerOf, logLevels, type Logger, type LogName } from '../support/logger.js';

/** JSON lines in `$CAMLOG/<name>.log`, at the level that the `log` command sets. */
export function openLog(store: Store, name: LogName): Logger {
  const file = new LogFile(join(store.configuration.folders.log, `${name}.log`), (lines) =>
    lineOf('warn', [`${lines} lines are lost, since the log folder did not answer`]),
  );
  return loggerOf((level, entry) => {
    if (logLevels.indexOf(level) <= logLevels.indexOf(store.parameters.logLevels[name]))
      file.append(lineOf(level, entry));
  });
}
