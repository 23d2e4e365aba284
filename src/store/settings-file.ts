import { existsSync } from 'node:fs';
import { readFile, rename } from 'node:fs/promises';
import { statePath } from '../config/state-folder.js';
import { replaceFile } from '../disk/whole-file.js';
import { reasonOf } from '../support/errors.js';
import { keysOf } from '../support/lists.js';
import type { Logger } from '../support/logger.js';
import { Queue } from '../support/waiting.js';
import type { Settings } from './parameters.js';
import type { Store } from './store.js';

const FORMAT = 1;
const settingsPath = (): string => statePath('settings.json');

const isPath = (value: unknown): boolean => typeof value === 'string' && value.startsWith('/');

const checks: Readonly<Record<keyof Settings, (value: unknown) => boolean>> = {
  saveFolder: isPath,
  macroFolder: isPath,
  sound: (value) => {
    const { on, volume } = (value ?? {}) as Record<string, unknown>;
    return typeof on === 'boolean' && typeof volume === 'number' && volume >= 0 && volume <= 100;
  },
};

/** A setting that the file lacks gets its default, so older files stay valid. */
function parseSettings(text: string, defaults: Settings): Settings {
  const stored = JSON.parse(text.trim()) as Record<string, unknown> | null;
  if (stored?.format !== FORMAT) throw new Error(`its format is not ${FORMAT}`);
  const present = keysOf(checks).filter((key) => key in stored);
  const invalid = present.find((key) => !checks[key](stored[key]));
  if (invalid !== undefined) throw new Error(`${invalid} is not valid`);
  return { ...defaults, ...Object.fromEntries(present.map((key) => [key, stored[key]])) };
}

export async function storedSettings(defaults: Settings): Promise<Settings> {
  const path = settingsPath();
  return existsSync(path) ? parseSettings(await readFile(path, 'utf8'), defaults) : defaults;
}

/** A file that cannot be used is set aside, so that it neither blocks the start nor is lost. */
export async function loadSettings(
  defaults: Settings,
  warn: (text: string) => void,
): Promise<Settings> {
  const path = settingsPath();
  try {
    return await storedSettings(defaults);
  } catch (error) {
    await rename(path, `${path}.corrupt`);
    warn(`${path} cannot be used (${reasonOf(error)}); it is now settings.json.corrupt`);
    return defaults;
  }
}

/** Writes the settings whenever they change. The returned function waits for the last write. */
export function keepSettings(store: Store, log: Logger): () => Promise<void> {
  const current = (): string =>
    `${JSON.stringify({ format: FORMAT, ...store.parameters.settings }, undefined, 2)}\n`;
  let written = current();
  const writes = new Queue();
  const write = (): Promise<void> =>
    writes.add(async () => {
      const text = current();
      if (text === written) return;
      try {
        await replaceFile(settingsPath(), text);
        written = text;
      } catch (error) {
        log.error(reasonOf(error));
      }
    });
  store.changes.subscribe(() => void write());
  return write;
}
