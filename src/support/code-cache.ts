// Runs a program's bundle with the code that V8 compiled for it at installation, which halves the
// time to start. Without that cache, or with another Node's, V8 compiles as usual.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';
import { packagePath } from './package.js';

type Bundle = (require: NodeJS.Require, module: { exports: unknown }, filename: string) => void;

const bundlePath = (name: string): string => packagePath('dist/programs', `${name}.bundle.js`);

/** V8 compares only the length of the source, so the name holds its digest. */
const cachePath = (name: string, digest: string): string =>
  packagePath('build/code-cache', `${name}-${digest}`);

function compile(name: string, cachedData?: Buffer): Script {
  const filename = bundlePath(name);
  return new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
}

/** Returns the bundle's exports. */
export function runBundle(name: string, digest: string): unknown {
  let cache: Buffer | undefined;
  try {
    cache = readFileSync(cachePath(name, digest));
  } catch {
    // The program only starts more slowly.
  }
  const [path, module] = [bundlePath(name), { exports: {} }];
  (compile(name, cache).runInThisContext() as Bundle)(createRequire(path), module, path);
  return module.exports;
}

export async function writeCache(name: string, digest: string): Promise<void> {
  const { setFlagsFromString } = await import('node:v8');
  // V8 would otherwise leave each function to be compiled at its first call.
  setFlagsFromString('--no-lazy');
  const script = compile(name);
  setFlagsFromString('--lazy');
  const path = cachePath(name, digest);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, script.createCachedData());
}
