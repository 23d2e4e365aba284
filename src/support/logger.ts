export const logNames = ['manager', 'cmd', 'roe', 'data'] as const;

export type LogName = (typeof logNames)[number];

/** The index is the number that `log` takes. */
export const logLevels = ['silent', 'error', 'warn', 'info', 'debug'] as const;

export type LogLevel = (typeof logLevels)[number];

type Level = Exclude<LogLevel, 'silent'>;

/** An error goes under the name `err`. */
type Entry = [message: string] | [fields: object, message: string];

export type Logger = Readonly<Record<Level, (...entry: Entry) => void>>;

function withErrors(_key: string, value: unknown): unknown {
  if (!(value instanceof Error)) return value;
  return { type: value.name, message: value.message, stack: value.stack };
}

export function lineOf(level: Level, entry: Entry): string {
  const [fields, msg] = entry.length === 1 ? [{}, entry[0]] : entry;
  const time = new Date().toISOString();
  return `${JSON.stringify({ level, time, pid: process.pid, ...fields, msg }, withErrors)}\n`;
}

export function loggerOf(write: (level: Level, entry: Entry) => void): Logger {
  const at =
    (level: Level) =>
    (...entry: Entry): void =>
      write(level, entry);
  return { error: at('error'), warn: at('warn'), info: at('info'), debug: at('debug') };
}

export const silentLog = (): Logger => loggerOf(() => undefined);
