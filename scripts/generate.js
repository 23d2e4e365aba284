// Writes what follows from the tables in src: docs/commands.md and the "bin" of package.json.
// With --check it writes nothing, and fails if either is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { executables } from '../build/lib/cli/names.js';
import { parser } from '../build/lib/language/table.js';
import { errorCodes } from '../build/lib/support/errors.js';
import { packagePath } from '../build/lib/support/package.js';
import { warningCodes } from '../build/lib/support/warnings.js';

function describe({ name, aliases = [], syntax, help }) {
  const [summary, ...options] = help.replace(/[*_]/g, '\\$&').split('\n');
  return [
    `### ${[name, ...aliases].join(', ')}`,
    syntax.map((form) => `    ${form}`).join('\n'),
    summary,
    ...(options.length > 0
      ? [options.map((line) => line.replace(/^(.*?):/, '- `$1`:')).join('\n')]
      : []),
  ];
}

const commandPage = [
  '# Commands',
  '<!-- Made by `npm run generate` from src/language/commands. Edit the text there. -->',
  '[protocol.md](protocol.md) has the syntax and the replies. `help` shows the same text.',
  ...parser.groups.flatMap(({ title, commands }) => [`## ${title}`, ...commands.flatMap(describe)]),
  '## Error numbers',
  [
    '| Number | Name | Meaning |',
    '|---|---|---|',
    ...Object.entries(errorCodes).map(
      ([name, { code, meaning }]) => `| ${code} | \`E_${name}\` | ${meaning} |`,
    ),
  ].join('\n'),
  '## Warnings',
  'A [reply in JSON](protocol.md#replies-as-data) gives each `Attention` one of these codes.',
  [
    '| Code | Meaning |',
    '|---|---|',
    ...Object.entries(warningCodes).map(([code, meaning]) => `| \`${code}\` | ${meaning} |`),
  ].join('\n'),
].join('\n\n');

const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
manifest.bin = Object.fromEntries(
  Object.entries(executables)
    .filter(([, { installed = true }]) => installed)
    .map(([name]) => [name, `dist/bin/${name}`]),
);

const files = {
  'docs/commands.md': commandPage,
  'package.json': JSON.stringify(manifest, null, 2),
};
for (const [name, text] of Object.entries(files)) {
  if (!process.argv.includes('--check')) {
    writeFileSync(packagePath(name), `${text}\n`);
  } else if (readFileSync(packagePath(name), 'utf8') !== `${text}\n`) {
    console.error(`${name} is out of date; run 'npm run generate'`);
    process.exitCode = 1;
  }
}
