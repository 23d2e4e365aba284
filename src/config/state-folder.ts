import { openSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** What a running instance tells the programs of its user. */
export interface InstanceRecord {
  readonly instrument: string;
  readonly managerPid: number;
  readonly host: string;
  readonly commandPort: number;
  /** The Python package looks for it here. */
  readonly webPort: number;
}

/** In ~/.geirs, which is what makes one instance per home folder. */
export function statePath(name = ''): string {
  return join(homedir(), '.geirs', name);
}

export const INSTANCE_FILE = 'instance.json';
/** What the record is called once the instance is shutting down. */
export const QUITTING_FILE = 'quitting.json';
export const TOKEN_FILE = 'token';
/** The instance's own copy of what is shipped. */
export const COPY_FOLDER = 'installation';

export function readInstanceRecord(name = INSTANCE_FILE): InstanceRecord | undefined {
  try {
    return JSON.parse(readFileSync(statePath(name), 'utf8')) as InstanceRecord;
  } catch {
    return undefined;
  }
}

export const socketNames = {
  command: 'cmd.sock',
  console: 'console.sock',
  data: 'data.sock',
  orders: 'orders.sock',
  roe: 'roe.sock',
} as const;

/** What exists in ~/.geirs only while an instance runs. */
export const transientFiles = [
  INSTANCE_FILE,
  QUITTING_FILE,
  TOKEN_FILE,
  COPY_FOLDER,
  ...Object.values(socketNames),
];

const LONGEST_SOCKET_PATH = 107;
let stateFolder: number | undefined;

/** Reaches the socket through the open folder if the home folder's path is too long for it. */
export function socketPath(socket: keyof typeof socketNames): string {
  const path = statePath(socketNames[socket]);
  if (Buffer.byteLength(path) <= LONGEST_SOCKET_PATH) return path;
  stateFolder ??= openSync(statePath(), 'r');
  return `/proc/self/fd/${stateFolder}/${socketNames[socket]}`;
}
