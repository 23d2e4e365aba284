import type { Command, Statement } from '../language/command.js';
import { MalformedCommand } from '../language/parser.js';
import { parser, type CommandName } from '../language/table.js';
import type { Store } from '../store/store.js';
import { GeirsError } from '../support/errors.js';
import type { Action, Context, LineContext, Services } from './context.js';
import { done, LONGEST_ECHO, shortened, type Result } from './results.js';

export function requireCommand({ controller, lackingCommands }: Store, name: string): void {
  const instead = lackingCommands[name];
  if (instead !== undefined)
    throw new GeirsError('unsupported', `the ${controller.title} has no '${name}'; ${instead}`);
}

export function actionOf({ actions }: Services, { name }: Command): Action {
  return actions[name as CommandName];
}

function contextOf(line: LineContext, statement: string): Context {
  return { ...line, statement, owner: line.speaker.owner };
}

export function parseStatement(text: string, line: LineContext): Statement {
  try {
    return parser.parse(text);
  } catch (error) {
    if (error instanceof MalformedCommand)
      actionOf(line, error.command).malformed?.(error, contextOf(line, text));
    throw error;
  }
}

export async function runStatement(statement: Statement, line: LineContext): Promise<Result> {
  const context = contextOf(line, statement.text);
  const { command, isQuery, parsed, surplus } = statement;
  requireCommand(line.store, command.name);
  if (surplus.length > 0)
    line.warn.ignored(
      `surplus arguments are ignored: ${shortened(surplus.join(' '), LONGEST_ECHO)}`,
    );
  const action = actionOf(context, command);
  const answer = isQuery ? undefined : await action.run?.(parsed, context);
  return answer ?? (await action.show?.(context)) ?? done();
}
