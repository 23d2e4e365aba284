import type { Arguments } from '../../language/arguments.js';
import type { RunningHook } from '../jobs/hooks.js';
import type { Starter } from '../jobs/jobs.js';
import type { Services } from '../services.js';

/** Who sent a command. A line in a macro file has the rights of the local socket. */
export type Origin = 'tcp' | 'local' | 'macro';

/** The macro that a command stands in. */
export interface MacroPlace {
  /** The outermost macro's file name. */
  readonly name: string;
  readonly path: string;
  readonly depth: number;
}

/** A connection or a macro. */
export interface Sender extends Starter {
  readonly origin: Origin;
  readonly macro?: MacroPlace;
  /** The client has gone, or the macro was aborted. */
  readonly signal: AbortSignal;
  /** The hook that it is, or is a part of. */
  readonly hook: () => RunningHook | undefined;
}

export interface LineContext extends Services, Sender {
  readonly attention: (text: string) => void;
  /** Shared by the commands that `;` joins. */
  readonly line: { hasRead: boolean; isAborted?: boolean };
}

export interface Context extends LineContext {
  /** The command as it was typed. */
  readonly statement: string;
}

/** A reply's text. Without one, the reply is what the command shows, or else `OK`. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- most actions return nothing
export type Answer = string | void;

/** A command with its arguments checked, ready to run. */
export interface Statement {
  readonly text: string;
  readonly command: Command;
  readonly isQuery: boolean;
  /** What the command's `parse` returned. */
  readonly parsed: unknown;
  readonly surplus: readonly string[];
}

export interface Command<Parsed = unknown> {
  readonly name: string;
  readonly aliases?: readonly string[];
  /** One line for each form. */
  readonly syntax: readonly string[];
  readonly help: string;
  /** Commas separate groups of arguments. */
  readonly commas?: true;
  /** Looks at the words alone, so that a macro can be checked with no instance running. */
  parse(args: Arguments, parseLine: (line: string) => Statement[]): Parsed;
  run(parsed: Parsed, context: Context): Answer | Promise<Answer>;
  /** The value in force, as `name: value`. With this, no argument or `?` is a query. */
  show?(context: Context): string | Promise<string>;
}

export function defineCommand<Parsed>(command: Command<Parsed>): Command<Parsed> {
  return command;
}

export function noArguments(): undefined {
  return undefined;
}

/** A command that only shows something. */
export function defineQuery(
  query: Pick<Command, 'name' | 'help'> & Required<Pick<Command, 'show'>>,
): Command<undefined> {
  return { ...query, syntax: [query.name], parse: noArguments, run: () => undefined };
}

/** What `parse` returned, if the statement is that command's and no query. */
export function parsedAs<Parsed>(
  statement: Statement,
  command: Command<Parsed>,
): Parsed | undefined {
  return statement.command === command && !statement.isQuery
    ? (statement.parsed as Parsed)
    : undefined;
}
