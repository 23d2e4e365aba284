// Runs the tests, and says which statements of the TypeScript none of them has run: in the tests' own
// processes, the daemons, the tools and the page. Its arguments go to vitest.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { eachMapping, TraceMap } from '@jridgewell/trace-mapping';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const folder = resolve('build/coverage');
const jsonIn = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** By file name. The maps are taken out of dist, which every instance copies. */
function buildBundles() {
  execFileSync(process.execPath, ['scripts/build.js', '--maps'], { stdio: 'inherit' });
  const maps = readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.map'));
  return new Map(
    maps.map((name) => {
      const path = `dist/${name.replace(/\.map$/, '')}`;
      const [text, map] = [readFileSync(path, 'utf8'), new TraceMap(jsonIn(`${path}.map`))];
      rmSync(`${path}.map`);
      return [basename(path), { path, text, map, hasRun: new Uint8Array(text.length) }];
    }),
  );
}

/** V8 lists outer ranges before the inner ones, which overrule them. */
function addRun({ hasRun }, functions) {
  const own = new Uint8Array(hasRun.length);
  for (const { startOffset, endOffset, count } of functions.flatMap(({ ranges }) => ranges))
    own.fill(Math.sign(count), startOffset, endOffset);
  const [all, part] = [hasRun, own].map(
    ({ buffer }) => new Uint32Array(buffer, 0, own.length >> 2),
  );
  for (let at = 0; at < all.length; at++) all[at] |= part[at];
}

/** For each `file:line` of the source, by column, whether a bundle has run it. */
function placesIn(bundles) {
  const places = new Map();
  for (const { path, text, map, hasRun } of bundles) {
    const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    const sources = new Map(map.sources.map((one) => [one, resolve(dirname(path), one)]));
    eachMapping(map, ({ source, originalLine, originalColumn, generatedLine, generatedColumn }) => {
      const key = `${sources.get(source)}:${originalLine}`;
      if (!places.has(key)) places.set(key, []);
      places.get(key)[originalColumn] ||= hasRun[lineStarts[generatedLine - 1] + generatedColumn];
    });
  }
  return places;
}

rmSync(folder, { recursive: true, force: true });
mkdirSync(`${folder}/runs`, { recursive: true });
const bundles = buildBundles();
const options = Object.entries({
  enabled: true,
  reportOnFailure: true,
  reporter: 'json',
  reportsDirectory: `${folder}/own`,
  include: 'src/**/*.{ts,tsx}',
}).map(([name, value]) => `--coverage.${name}=${value}`);
const { status } = spawnSync(
  'node_modules/.bin/vitest',
  ['run', ...options, ...process.argv.slice(2)],
  {
    stdio: 'inherit',
    env: { ...process.env, COVERAGE_FOLDER: `${folder}/runs` },
  },
);

for (const name of readdirSync(`${folder}/runs`).filter((one) => one.endsWith('.json')))
  for (const { url, functions } of jsonIn(`${folder}/runs/${name}`))
    if (bundles.has(basename(url))) addRun(bundles.get(basename(url)), functions);
rmSync(`${folder}/runs`, { recursive: true });
const places = placesIn(bundles.values());

const [totals, untested] = [new Map(), []];
for (const [path, { statementMap, s: counts }] of Object.entries(
  jsonIn(`${folder}/own/coverage-final.json`),
)) {
  const [file, lines] = [relative('.', path), readFileSync(path, 'utf8').split('\n')];
  for (const [id, { start }] of Object.entries(statementMap)) {
    const columns = places.get(`${path}:${start.line}`)?.slice(start.column);
    const hasRun = counts[id] > 0 || columns?.find((one) => one !== undefined) === 1;
    if (!hasRun) untested.push(`${file}:${start.line}: ${lines[start.line - 1].trim()}`);
    for (const part of [file.split('/', 2).join('/'), 'all']) {
      const [run, all] = totals.get(part) ?? [0, 0];
      totals.set(part, [run + Number(hasRun), all + 1]);
    }
  }
}
for (const [part, [run, all]] of [...totals].sort(([a], [b]) => (a === 'all') - (b === 'all')))
  console.log(
    `${part.padEnd(20)}${((100 * run) / all).toFixed(1).padStart(6)}% of ${all} statements`,
  );
writeFileSync(`${folder}/untested.txt`, [...new Set(untested), ''].join('\n'));
console.log('The others are listed in build/coverage/untested.txt');
process.exitCode = status;
