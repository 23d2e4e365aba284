import { readFile, readlink, rm, stat, symlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { systemCode } from './errors.js';

async function isOursOrGone(link: string, installation: string): Promise<boolean> {
  const manifest = await readFile(join(installation, 'package.json'), 'utf8').catch(() => '');
  return /"name": "geirs"/.test(manifest) || !(await stat(link).catch(() => undefined));
}

/**
 * Links files of an installation into a folder, in place of links to any other installation's.
 * `parts` are their paths within it. Returns the names that stay, since they are someone else's.
 */
export async function linkInto(
  folder: string,
  installation: string,
  parts: readonly string[],
): Promise<string[]> {
  const others: string[] = [];
  for (const part of parts) {
    const [path, target] = [join(folder, basename(part)), join(installation, part)];
    const linked = await readlink(path).catch(() => '');
    if (linked === target) continue;
    if (linked.endsWith(`/${part}`) && (await isOursOrGone(path, linked.slice(0, -part.length))))
      await rm(path);
    await symlink(target, path).catch((error: unknown) => {
      if (systemCode(error) !== 'EEXIST') throw error;
      others.push(basename(part));
    });
  }
  return others;
}
