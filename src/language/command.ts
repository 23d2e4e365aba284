import type { Arguments } from './arguments.js';

/** A command with its arguments checked, ready to run. */
export interface Statement {
  readonly text: string;
  readonly command: Command;
  readonly isQuery: boolean;
  /** What the command's `parse` returned. */
  readonly parsed: unknown;
  readonly surplus: readonly string[];
}

/** How a command is typed, and what `help` says of it. The command server holds what it does. */
export interface Definition<Parsed = unknown> {
  readonly aliases?: readonly string[];
  /** One line for each form. Default: the bare name. */
  readonly syntax?: readonly string[];
  readonly help: string;
  /** Commas separate groups of arguments. */
  readonly commas?: true;
  /** Alone or with `?`, it is a query for the value in force. */
  readonly hasValue?: true;
  /** Looks at the words alone, so that a macro can be checked with no instance running. */
  parse(args: Arguments, parseLine: (line: string) => Statement[]): Parsed;
}

export interface Command extends Definition {
  readonly name: string;
  readonly syntax: readonly string[];
}

export function defineCommand<Parsed>(definition: Definition<Parsed>): Definition<Parsed> {
  return definition;
}

/** A command that changes a value, and shows it. */
export function defineSetting<Parsed>(
  definition: Definition<Parsed>,
): Definition<Parsed> & { readonly hasValue: true } {
  return { ...definition, hasValue: true };
}

export function noArguments(): undefined {
  return undefined;
}

/** A command that only shows a value. */
export function defineQuery(help: string): ReturnType<typeof defineSetting<undefined>> {
  return defineSetting({ help, parse: noArguments });
}
