// Writes man/: a page for each executable from the definitions behind --help, and the command reference.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { defineProgram } from '../build/lib/cli/main.js';
import { executables } from '../build/lib/cli/names.js';
import { SENDER_HELP } from '../build/lib/cli/send.js';
import { parser } from '../build/lib/language/table.js';
import { packagePath, productName } from '../build/lib/support/package.js';

const plain = (text) =>
  text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^['.]/gm, '\\&$&');
const bold = (text) => `\\fB${plain(text)}\\fR`;
const entry = (terms, text) =>
  `.TP\n${[terms].flat().map(bold).join('\n.TQ\n')}\n${plain(text).replaceAll('\n', '\n.br\n')}`;

function writePage(name, section, summary, parts) {
  const text = [
    `.TH "${name}" ${section} "" "${productName}" "GEIRS"`,
    '.nh\n.ad l',
    `.SH NAME\n${plain(name)} \\- ${plain(summary)}`,
    ...Object.entries(parts)
      .filter(([, lines]) => lines.length > 0)
      .map(([title, lines]) => [`.SH "${title.toUpperCase()}"`, ...lines].join('\n')),
    `.SH "SEE ALSO"\n${bold('geirs')}(1), ${bold('geirs-commands')}(7)\n`,
  ].join('\n');
  mkdirSync(packagePath(`man/man${section}`), { recursive: true });
  writeFileSync(packagePath(`man/man${section}/${name}.${section}`), text);
}

/** `given` are the words that the executable's name stands for, after the subcommand. */
function writeCommandPage(name, command, given = []) {
  const help = command.createHelp();
  const givenArguments = given[0]?.startsWith('-') ? 0 : given.length;
  const placeholders = command.usage().split(' ');
  placeholders.splice(placeholders.indexOf('[options]') + 1, givenArguments);
  const long = ['geirs', command.name(), ...given].join(' ');
  const isAlias = command.parent && name !== `geirs-${command.name()}`;
  writePage(name, 1, command.description(), {
    synopsis: [
      `${bold(command.parent && !isAlias ? long : name)} ${plain(placeholders.join(' '))}`,
    ],
    description: isAlias ? [`The same as ${bold(long)}.`] : [],
    arguments: help
      .visibleArguments(command)
      .slice(givenArguments)
      .map((one) => entry(help.argumentTerm(one), help.argumentDescription(one))),
    options: help
      .visibleOptions(command)
      .map((one) => entry(help.optionTerm(one), help.optionDescription(one))),
    commands: command.commands.map((one) => entry(`geirs ${one.name()}`, one.description())),
  });
}

rmSync(packagePath('man'), { recursive: true, force: true });
const program = defineProgram();
for (const command of program.commands) writeCommandPage(`geirs-${command.name()}`, command);
for (const [name, { route, args, installed = true }] of Object.entries(executables)) {
  if (!installed) continue;
  if (route) {
    writePage(name, 1, SENDER_HELP.summary, {
      synopsis: [`${bold(name)} ${plain(SENDER_HELP.synopsis)}`],
      description: [plain(SENDER_HELP.routes[route]), '.PP', plain(SENDER_HELP.status)],
      options: Object.entries(SENDER_HELP.options).map(([term, text]) => entry(term, text)),
    });
  } else {
    const command = program.commands.find((one) => one.name() === args[0]) ?? program;
    writeCommandPage(name, command, args.slice(1));
  }
}
writePage(
  'geirs-commands',
  7,
  'the commands of the GEIRS command server',
  Object.fromEntries(
    parser.groups.map(({ title, commands }) => [
      title,
      commands.map(({ syntax, help }) => entry(syntax, help)),
    ]),
  ),
);
