// Has the installed Node compile each program into build/code-cache; see src/support/code-cache.ts.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const CALLS = 'dist/programs/cache-calls.json';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('build/code-cache', { recursive: true, force: true });
// In a fresh clone, npm installs before it builds.
const calls = existsSync(CALLS) ? JSON.parse(readFileSync(CALLS, 'utf8')) : [];
for (const args of calls) spawnSync(process.execPath, args, { stdio: 'inherit' });
