// The history of the sensors that a site has listed.
import { join } from 'node:path';
import type { Folders } from '../../config/folders.js';
import { withinDiskTimeout } from '../../disk/calls.js';
import { lastLines } from '../../disk/inspect.js';
import { HISTORY_MS } from './history.js';

const FORMAT = 1;
const READ_BYTES = 2 ** 21;

export interface SensorLine {
  readonly takenMs: number;
  /** Null for one that gave none. */
  readonly values: Readonly<Partial<Record<string, number | null>>>;
}

interface Installed {
  readonly folders: Folders;
  readonly camera: { readonly name: string };
}

export function listedLogOf({ folders, camera }: Installed): string {
  return join(folders.log, `sensors-${camera.name}.jsonl`);
}

export function sensorLineText(line: SensorLine): string {
  return `${JSON.stringify({ format: FORMAT, ...line })}\n`;
}

function linesIn(text: string): SensorLine[] {
  try {
    const { format, takenMs, values } = JSON.parse(text) as Partial<SensorLine> & {
      format?: unknown;
    };
    return format === FORMAT && takenMs && values ? [{ takenMs, values }] : [];
  } catch {
    // A crash has cut it.
    return [];
  }
}

/** Oldest first. */
export async function listedHistory(installed: Installed): Promise<SensorLine[]> {
  const path = listedLogOf(installed);
  const lines = (await withinDiskTimeout(path, () => lastLines(path, READ_BYTES))).flatMap(linesIn);
  return lines.filter(({ takenMs }) => Date.now() - takenMs < HISTORY_MS);
}
