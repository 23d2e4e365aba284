import { join } from 'node:path';
import { LogFile } from '../disk/log-file.js';
import { logLevels, type LogLevel, type LogName } from '../store/parameters.js';
import type { Store } from '../store/store.js';

type Level = Exclude<LogLevel, 'silent'>;

/** An error goes under the name `err`. */
type Entry = [message: string] | [fields: object, message: string];

export type Logger = Readonly<Record<Level, (...entry: Entry) => void>>;

function withErrors(_key: string, value: unknown): unknown {
  if (!(value instanceof Error)) return value;
  return { type: value.name, message: value.message, stack: value.stack };
}

function lineOf(level: Level, entry: Entry): string {
  const [fields, msg] = entry.length === 1 ? [{}, entry[0]] : entry;
  const time = new Date().toISOString();
  return `${JSON.stringify({ level, time, pid: process.pid, ...fields, msg }, withErrors)}\n`;
}

function loggerOf(write: (level: Level, entry: Entry) => void): Logger {
  const at =
    (level: Level) =>
    (...entry: Entry): void =>
      write(level, entry);
  return { error: at('error'), warn: at('warn'), info: at('info'), debug: at('debug') };
}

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

export const silentLog = (): Logger => loggerOf(() => undefined);
