// Compiles the TypeScript into dist/lib and writes every executable into dist/bin.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
const compiler = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], {
  stdio: 'inherit',
});
if (compiler.status !== 0) process.exit(1);

// The executables are CommonJS, which starts faster and may have any file name.
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
writeFileSync('dist/lib/package.json', '{ "type": "module" }\n');
await build({
  entryPoints: ['src/cli/send.ts'],
  outfile: 'dist/send.js',
  bundle: true,
  platform: 'node',
  format: 'cjs',
});
// Loading a program as one file, not eighty, halves the time to start.
const programs = ['cli', 'shmmanager', 'cmdserver', 'roe', 'dataserver'];
await build({
  entryPoints: programs.map((folder) => `src/${folder}/main.ts`),
  outdir: 'dist/lib',
  bundle: true,
  platform: 'node',
  format: 'esm',
  external: ['prom-client', 'ws'],
  // The bundled libraries are CommonJS.
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
  splitting: true,
  // As deep in dist as every other module, which is how they find the package's root.
  chunkNames: 'chunks/[name]-[hash]',
});

await build({
  entryPoints: [
    { in: 'src/console/page/main.tsx', out: 'console' },
    { in: 'src/console/page/console.css', out: 'console' },
    { in: 'src/console/page/index.html', out: 'index' },
  ],
  outdir: 'dist/console',
  loader: { '.html': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
});

const { executables } = await import('../dist/lib/cli/names.js');
mkdirSync('dist/bin');
for (const [name, { route, args }] of Object.entries(executables)) {
  const call = route
    ? `require('../send.js').send('${route}', process.argv.slice(2)).then((status) => (process.exitCode = status));`
    : `import('../lib/cli/main.js').then(({ main }) => main([...${JSON.stringify(args)}, ...process.argv.slice(2)]));`;
  writeFileSync(`dist/bin/${name}`, `#!/usr/bin/env node\n${call}\n`, { mode: 0o755 });
}
