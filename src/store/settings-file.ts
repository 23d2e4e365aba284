import { KeptFile } from './kept-file.js';
import type { Settings } from './parameters.js';

const isPath = (value: unknown): boolean => typeof value === 'string' && value.startsWith('/');

export const settingsFile = new KeptFile<Settings>('settings.json', 1, {
  saveFolder: isPath,
  macroFolder: isPath,
  sound: (value) => {
    const { on, volume } = (value ?? {}) as Record<string, unknown>;
    return typeof on === 'boolean' && typeof volume === 'number' && volume >= 0 && volume <= 100;
  },
});
