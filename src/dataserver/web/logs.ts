import { join } from 'node:path';
import type { logViews } from '../../console/protocol.js';
import { lastLines } from '../../disk/inspect.js';
import { logNames } from '../../support/logger.js';

const SHOWN_LINES = 200;

function readable(line: string): { level: string; text: string }[] {
  try {
    const {
      time,
      level,
      msg,
      pid: _pid,
      ...rest
    } = JSON.parse(line) as Record<string, string | undefined>;
    const details = Object.keys(rest).length > 0 ? ` ${JSON.stringify(rest).slice(0, 200)}` : '';
    return [
      {
        level: level ?? '',
        text: `${time?.slice(0, 23).replace('T', ' ') ?? ''} ${level ?? ''} ${msg ?? ''}${details}`,
      },
    ];
  } catch {
    return [];
  }
}

export async function logText(folder: string, view: (typeof logViews)[number]): Promise<string> {
  const names = { commands: ['cmd'], roe: ['roe'], errors: logNames, debug: logNames }[view];
  const files = await Promise.all(
    names.map((name) => lastLines(join(folder, `${name}.log`), 2 ** 18)),
  );
  const entries = files
    .flat()
    .flatMap(readable)
    .filter(({ level }) => view !== 'errors' || level === 'warn' || level === 'error');
  return entries
    .map(({ text }) => text)
    .sort((a, b) => a.slice(0, 23).localeCompare(b.slice(0, 23)))
    .slice(-SHOWN_LINES)
    .join('\n');
}
