import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseInstrument } from '../config/camera.js';
import { foldersFromEnvironment } from '../config/folders.js';
import { explained } from '../support/errors.js';

interface Entry {
  readonly time?: string;
  readonly table?: string;
  readonly commands?: readonly string[];
}

async function readRoeLog(): Promise<string> {
  const path = join(foldersFromEnvironment().log, 'roe.log');
  const older = await readFile(`${path}.1`, 'utf8').catch(() => '');
  return older + (await explained('fopen', `cannot read ${path}`, () => readFile(path, 'utf8')));
}

function parseEntry(line: string): Entry {
  try {
    return (JSON.parse(line) as Entry | null) ?? {};
  } catch {
    // A crash can cut a line short.
    return {};
  }
}

/** Prints the latest content of each table, from the log and not from the rack. */
export async function dumpRoe(
  instrument: string | undefined,
  withoutTimes: boolean,
): Promise<void> {
  if (instrument !== undefined) parseInstrument(instrument);
  const log = instrument === undefined ? await text(process.stdin) : await readRoeLog();
  const latest = new Map<string, Entry>();
  for (const entry of log.split('\n').map(parseEntry))
    if (entry.table !== undefined) latest.set(entry.table, entry);
  if (latest.size === 0) throw new Error("the log holds no table; send 'init camera'");
  for (const [table, { time = '', commands = [] }] of latest) {
    console.log(
      [
        `# ${table}`,
        ...commands.map((command) => (withoutTimes ? command : `${time} ${command}`)),
      ].join('\n'),
    );
  }
}
