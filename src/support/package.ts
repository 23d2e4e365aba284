import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This module runs from src/support in tests and from dist/lib/support otherwise.
const isBuilt = import.meta.url.endsWith('.js');
const root = fileURLToPath(new URL(isBuilt ? '../../..' : '../..', import.meta.url));

export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
};

/** Pipelines look for "GEIRS" in the CREATOR card. */
export const productName = `GEIRS-TS ${manifest.version}`;
