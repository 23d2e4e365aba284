// Puts a built GEIRS into <prefix>/lib/geirs, and links its executables and man pages.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { linkInto } from '../build/lib/support/links.js';
import { installedExecutables, packagePath, productName } from '../build/lib/support/package.js';

const PARTS = [
  'dist',
  'admin',
  'macros',
  'patterns',
  'man',
  'docs',
  'python',
  'README.md',
  'build/Release',
];
const prefix = resolve(process.argv[2]);
const installation = join(prefix, 'lib/geirs');

if (existsSync(join(installation, 'src'))) {
  console.error(`geirs: ${installation} is a checkout, and stays. Give another prefix.`);
  process.exit(1);
}

// A copy that stops halfway leaves the earlier installation whole.
mkdirSync(join(prefix, 'lib'), { recursive: true });
const scratch = mkdtempSync(`${installation}.new-`);
try {
  const draft = join(scratch, 'new');
  for (const part of PARTS) cpSync(packagePath(part), join(draft, part), { recursive: true });
  // Without scripts and dependencies, npm can link the client into a project and builds nothing.
  const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  for (const key of ['scripts', 'dependencies', 'devDependencies']) delete manifest[key];
  writeFileSync(join(draft, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  if (existsSync(installation)) renameSync(installation, join(scratch, 'old'));
  renameSync(draft, installation);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

const pagesIn = (section) =>
  readdirSync(packagePath('man', section)).map((page) => join('man', section, page));
const links = {
  bin: installedExecutables,
  'share/man/man1': pagesIn('man1'),
  'share/man/man7': pagesIn('man7'),
};
for (const [name, parts] of Object.entries(links)) {
  const folder = join(prefix, name);
  mkdirSync(folder, { recursive: true });
  const others = await linkInto(folder, installation, parts);
  if (others.length > 0)
    console.log(`Attention: these in ${folder} are not GEIRS's, and stay: ${others.join(' ')}`);
}

console.log(`Installed ${productName} in ${installation}`);
const bin = join(prefix, 'bin');
const first = process.env.PATH.split(delimiter)
  .map((folder) => resolve(folder, 'geirs'))
  .find(existsSync);
if (!first || realpathSync(first) !== realpathSync(join(bin, 'geirs')))
  console.log(`Put this into ~/.profile, and run it now: export PATH="${bin}:$PATH"`);
