// Fails if imports in src form a circle, those of types included. Within each folder, a subfolder
// counts as one, so two folders cannot depend on each other through different files either.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

const root = process.argv[2] ?? 'src';

function importsOf(file) {
  const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'));
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, '.ts')))
    .map((path) => (existsSync(path) ? path : `${path}x`));
}

/** The files or folders, side by side in one folder, that hold the two files. */
function siblingsAbove(...files) {
  const [from, to] = files.map((file) => file.split('/'));
  const depth = from.findIndex((name, at) => name !== to[at]) + 1;
  return [from, to].map((parts) => parts.slice(0, depth).join('/'));
}

/** For each file or folder: the siblings that it depends on, each with one import as the reason. */
const dependencies = new Map();
for (const name of readdirSync(root, { recursive: true }).filter((one) => /\.tsx?$/.test(one))) {
  const file = join(root, name);
  for (const imported of importsOf(file)) {
    const [from, to] = siblingsAbove(file, imported);
    if (!dependencies.has(from)) dependencies.set(from, new Map());
    dependencies.get(from).set(to, `${file} imports ${imported}`);
  }
}

const visited = new Set();
function visit(node, trail) {
  const start = trail.findIndex(({ from }) => from === node);
  if (start >= 0) {
    console.error(
      ['A circle of imports:', ...trail.slice(start).map(({ why }) => why)].join('\n  '),
    );
    process.exitCode = 1;
  }
  if (visited.has(node)) return;
  visited.add(node);
  for (const [to, why] of dependencies.get(node) ?? []) visit(to, [...trail, { from: node, why }]);
}
for (const node of dependencies.keys()) visit(node, []);
