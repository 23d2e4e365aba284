// Has the installed Node compile each program into build/code-cache; see src/support/code-cache.ts.
import { existsSync, readFileSync, rmSync } from 'node:fs';

const inPackage = (path) => new URL(`../${path}`, import.meta.url);
const digests = inPackage('dist/programs/digests.json');

rmSync(inPackage('build/code-cache'), { recursive: true, force: true });
// In a fresh clone, npm installs before it builds.
if (existsSync(digests)) {
  const { writeCache } = await import('../dist/programs/code-cache.js');
  for (const [name, digest] of Object.entries(JSON.parse(readFileSync(digests, 'utf8'))))
    await writeCache(name, digest);
}
