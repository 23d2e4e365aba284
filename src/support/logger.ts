import type { BaseLogger } from 'pino';

export const logNames = ['manager', 'cmd', 'roe', 'data'] as const;

export type LogName = (typeof logNames)[number];

/** The index is the number that `log` takes. */
export const logLevels = ['silent', 'error', 'warn', 'info', 'debug'] as const;

export type LogLevel = (typeof logLevels)[number];

/** An error goes under the name `err`. */
export type Logger = Pick<BaseLogger, Exclude<LogLevel, 'silent'>>;
