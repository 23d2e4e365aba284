// Fails if an import in src, even of a type, goes against the order of the folders or closes a circle.
// For circles a subfolder counts as one, so two cannot depend on each other through different files either.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

const root = process.argv[2] ?? 'src';

/** A folder imports only from the rows above its own, so those in one row know nothing of each other. */
const ORDER = [
  ['support'],
  ['camera'],
  ['native', 'stars'],
  ['disk'],
  ['fits'],
  ['config', 'offline', 'reduce'],
  ['devices', 'exposures', 'ramp-files'],
  ['api', 'calibrate', 'emulators', 'night', 'offline-reduce'],
  ['controllers', 'tools'],
  ['language', 'store'],
  ['client', 'console', 'images'],
  ['daemon'],
  ['cmdserver', 'dataserver', 'roe', 'shmmanager', 'cli'],
];

const folderOf = (file) => relative(root, file).split('/')[0];
const rowOf = (file) => ORDER.findIndex((row) => row.includes(folderOf(file)));

function fail(text) {
  console.error(text);
  process.exitCode = 1;
}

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
  if (rowOf(file) < 0) fail(`${file}: its folder has no place in scripts/check-imports.js`);
  for (const imported of importsOf(file)) {
    if (folderOf(imported) !== folderOf(file) && rowOf(imported) >= rowOf(file))
      fail(`${file} imports ${imported}, against the order in scripts/check-imports.js`);
    const [from, to] = siblingsAbove(file, imported);
    if (!dependencies.has(from)) dependencies.set(from, new Map());
    dependencies.get(from).set(to, `${file} imports ${imported}`);
  }
}

const visited = new Set();
function visit(node, trail) {
  const start = trail.findIndex(({ from }) => from === node);
  if (start >= 0)
    fail(['A circle of imports:', ...trail.slice(start).map(({ why }) => why)].join('\n  '));
  if (visited.has(node)) return;
  visited.add(node);
  for (const [to, why] of dependencies.get(node) ?? []) visit(to, [...trail, { from: node, why }]);
}
for (const node of dependencies.keys()) visit(node, []);
