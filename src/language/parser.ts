import { GeirsError } from '../support/errors.js';
import { plainPunctuation } from '../support/text.js';
import { Arguments, namesMatching } from './arguments.js';
import type { Command, Definition, Statement } from './command.js';
import { splitStatements } from '../support/words.js';

const DEEPEST_NESTING = 8;

export interface CommandGroup {
  readonly title: string;
  readonly commands: readonly Command[];
}

/** The arguments of that command are wrong. */
export class MalformedCommand extends GeirsError {
  constructor(
    readonly command: Command,
    { kind, message }: GeirsError,
  ) {
    super(kind, message);
  }
}

/** Turns text into statements, by the table of commands. It runs nothing. */
export class Parser {
  private readonly byName = new Map<string, Command>();

  readonly groups: readonly CommandGroup[];

  constructor(table: Readonly<Record<string, Readonly<Record<string, Definition>>>>) {
    this.groups = Object.entries(table).map(([title, definitions]) => ({
      title,
      commands: Object.entries(definitions).map(([name, one]) => ({
        name,
        syntax: [name],
        ...one,
      })),
    }));
    for (const command of this.commands) {
      for (const name of [command.name, ...(command.aliases ?? [])]) this.byName.set(name, command);
    }
  }

  get commands(): Command[] {
    return this.groups.flatMap(({ commands }) => commands);
  }

  get names(): string[] {
    return [...this.byName.keys()];
  }

  find(typed: string): Command {
    const names = namesMatching(this.names, typed);
    const [command, other] = new Set(names.map((name) => this.byName.get(name)));
    if (command && !other) return command;
    throw new GeirsError(
      'command',
      command
        ? `'${typed}' could mean ${names.join(' or ')}`
        : `unknown command '${typed}'; 'help' lists the commands`,
    );
  }

  /** The texts of a line's statements. A comment ends the line. */
  split(line: string): string[] {
    const texts = splitStatements(plainPunctuation(line));
    const comment = texts.findIndex((text) => text.startsWith('#'));
    return comment < 0 ? texts : texts.slice(0, comment);
  }

  parse(text: string, depth = 0): Statement {
    if (depth > DEEPEST_NESTING) throw new GeirsError('limit', 'commands are nested too deeply');
    const [name = ''] = /^[^\s,?]*/.exec(text) ?? [];
    const command = this.find(name || text);
    const args = new Arguments(text.slice(name.length), command.commas);
    if (command.hasValue && args.isQuery) {
      return { text, command, isQuery: true, parsed: undefined, surplus: [] };
    }
    try {
      const parsed = command.parse(args, (line) =>
        this.split(line).map((inner) => this.parse(inner, depth + 1)),
      );
      return { text, command, isQuery: false, parsed, surplus: args.surplus() };
    } catch (error) {
      const isOwn = error instanceof GeirsError && !(error instanceof MalformedCommand);
      throw isOwn ? new MalformedCommand(command, error) : error;
    }
  }
}
