// Compiles the TypeScript into build/lib, for scripts and benchmarks. Writes what is shipped: the
// programs, the page and the client into dist, and the manual pages into man.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
for (const folder of ['dist', 'build/lib']) rmSync(folder, { recursive: true, force: true });
// TypeScript 7 is several times as fast. The linters still need the library of TypeScript 6.
const compiler = spawnSync(process.execPath, ['node_modules/typescript-7/bin/tsc'], {
  stdio: 'inherit',
});
if (compiler.status !== 0) process.exit(1);

// The executables are CommonJS, which starts faster and may have any file name.
mkdirSync('dist');
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');

// The library is the client, and the few files that it imports.
const client = await build({
  entryPoints: ['build/lib/client/index.js'],
  bundle: true,
  platform: 'node',
  write: false,
  metafile: true,
});
for (const path of Object.keys(client.metafile.inputs).flatMap((one) => [
  one,
  one.replace(/js$/, 'd.ts'),
]))
  cpSync(path, path.replace('build', 'dist'));
writeFileSync('dist/lib/package.json', '{ "type": "module" }\n');

// For scripts/coverage.js. They change nothing in the programs.
const sourcemap = process.argv.includes('--maps') && 'external';

// Each program is one file with all its libraries, so nothing is loaded later, from another version.
const { programNames } = await import('../build/lib/daemon/programs.js');
const bundleUrl = "const bundleUrl = require('node:url').pathToFileURL(__filename).href;";
await build({
  entryPoints: {
    send: 'src/cli/send.ts',
    start: 'src/cli/start.ts',
    reduce: 'src/cli/reduce.ts',
    'macie-search': 'src/controllers/macie/search-program.ts',
    ...Object.fromEntries(programNames.map((name) => [name, `src/${name}/main.ts`])),
  },
  outdir: 'dist/programs',
  sourcemap,
  bundle: true,
  platform: 'node',
  format: 'cjs',
  // Node parses all of it at each start, a third faster if it is compact and plain ASCII.
  minifyWhitespace: true,
  lineLimit: 100,
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: `'use strict'; ${bundleUrl}` },
});

await build({
  entryPoints: [
    { in: 'src/console/page/main.tsx', out: 'console' },
    { in: 'src/console/page/console.css', out: 'console' },
    { in: 'src/console/page/index.html', out: 'index' },
  ],
  outdir: 'dist/console',
  sourcemap,
  loader: { '.html': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
});

const { executables } = await import('../build/lib/cli/names.js');
mkdirSync('dist/bin');
const setExitCode = '.then((status) => (process.exitCode = status))';

/** Senders, starts and `geirs reduce` have small programs of their own, which load faster. */
function callFor({ route, args }) {
  if (route) return `require('../programs/send.js').send('${route}', words)${setExitCode};`;
  const general = `require('../programs/cli.js').main([...${JSON.stringify(args)}, ...words]);`;
  if (args.length === 0)
    return `if (words[0] === 'reduce') require('../programs/reduce.js').main(words);\nelse ${general}`;
  if (args[0] !== 'start' || args.length < 2) return general;
  const start = `require('../programs/start.js').startNamed('${args[1]}', words)${setExitCode};`;
  return `if (words.includes('-h') || words.includes('--help')) ${general}\nelse ${start}`;
}

for (const [name, executable] of Object.entries(executables)) {
  const call = `const words = process.argv.slice(2);\n${callFor(executable)}`;
  writeFileSync(`dist/bin/${name}`, `#!/usr/bin/env node\n${call}\n`, { mode: 0o755 });
}
await import('./man-pages.js');
