import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This module runs from src/support, from build/lib/support, and inside the files of dist/programs.
const isInLibrary = import.meta.url.endsWith('/lib/support/package.js');
const root = fileURLToPath(new URL(isInLibrary ? '../../..' : '../..', import.meta.url));

export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
  bin: Record<string, string>;
  engines: { node: string };
};

/** The paths, within the package, of the executables that go on the PATH. */
export const installedExecutables = Object.values(manifest.bin);

/** An older Node fails much later, with errors that blame something else. */
export function requireNode(): void {
  const least = manifest.engines.node.replace('>=', '');
  // localeCompare would load the collation tables, which takes 13 ms.
  const padded = (version: string): string => version.replace(/\d+/g, (n) => n.padStart(4, '0'));
  if (padded(process.versions.node) < padded(least))
    throw new Error(`Node.js ${process.versions.node} is too old; GEIRS needs ${least} or later`);
}

const buildScript = packagePath('scripts/build-native');

/** How to build the native core anew. What `scripts/install` installs has no sources. */
export const BUILD_ADVICE = existsSync(buildScript)
  ? `run ${buildScript}`
  : 'run scripts/install again, in the checkout';

/** Pipelines look for "GEIRS" in the CREATOR card. */
export const productName = `GEIRS-TS ${manifest.version}`;
