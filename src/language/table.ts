// The one table behind dispatch, help, completion, the macro checker and docs/commands.md.
import type { Definition, Statement } from './command.js';
import { acquisitionCommands } from './commands/acquisition.js';
import { biasCommands } from './commands/bias.js';
import { clocksCommands } from './commands/clocks.js';
import { combiningCommands } from './commands/combining.js';
import { consoleCommands } from './commands/console.js';
import { flowCommands } from './commands/flow.js';
import { foldersCommands } from './commands/folders.js';
import { housekeepingCommands } from './commands/housekeeping.js';
import { initCommands } from './commands/init.js';
import { labelsCommands } from './commands/labels.js';
import { longRampCommands } from './commands/long-ramps.js';
import { readoutCommands } from './commands/readout.js';
import { savingCommands } from './commands/saving.js';
import { sourcesCommands } from './commands/sources.js';
import { statusCommands } from './commands/status.js';
import { subwinCommands } from './commands/subwin.js';
import { telescopeCommands } from './commands/telescope.js';
import { variablesCommands } from './commands/variables.js';
import { wheelsCommands } from './commands/wheels.js';
import { Parser } from './parser.js';

const groups = {
  Exposure: { ...readoutCommands, ...subwinCommands, ...acquisitionCommands, ...longRampCommands },
  Electronics: { ...initCommands, ...clocksCommands, ...biasCommands, ...sourcesCommands },
  Surroundings: { ...wheelsCommands, ...telescopeCommands },
  Images: combiningCommands,
  Files: { ...savingCommands, ...foldersCommands },
  Headers: labelsCommands,
  Macros: flowCommands,
  Console: consoleCommands,
  Instance: { ...statusCommands, ...variablesCommands, ...housekeepingCommands },
};
type Groups = typeof groups;

export type CommandName = { [Title in keyof Groups]: keyof Groups[Title] }[keyof Groups];
export type DefinitionOf<Name extends CommandName> = Extract<
  Groups[keyof Groups],
  Record<Name, Definition>
>[Name];
export type Parsed<Name extends CommandName> = ReturnType<DefinitionOf<Name>['parse']>;

export const parser = new Parser(groups);

/** What `parse` returned, if the statement is that command's and no query. */
export function parsedAs<Name extends CommandName>(
  { command, isQuery, parsed }: Statement,
  name: Name,
): Parsed<Name> | undefined {
  return command.name === name && !isQuery ? (parsed as Parsed<Name>) : undefined;
}
