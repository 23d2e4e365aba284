import { GeirsError } from '../support/errors.js';
import { variable } from './folders.js';
import { whole, type Parser } from './values.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function fromVariable<Value>(name: string, parse: Parser<Value>): Value | undefined {
  const text = variable(name);
  return text === undefined ? undefined : parse(text, name);
}

export function parseAddress(text: string, what: string, usualPort?: number): Address {
  const [, host, port = usualPort?.toString()] =
    /^(?:tcp:\/\/)?([\w.-]+|\[[\da-f:]+\])(?::(\d+))?\/?$/i.exec(text) ?? [];
  if (host === undefined || port === undefined) {
    throw new GeirsError('syntax', `${what} must look like tcp://host:4000, not '${text}'`);
  }
  return { host: host.replace(/[[\]]/g, ''), port: whole(1, 65535)(port, `the port of ${what}`) };
}
