import type { Command, Statement } from '../language/command.js';
import type { CommandName } from '../language/table.js';
import type { Store } from '../store/store.js';
import { GeirsError } from '../support/errors.js';
import type { Action, LineContext, Services } from './context.js';

export const LONGEST_ECHO = 200;

export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}...` : text;
}

export function requireCommand({ controller }: Store, name: string): void {
  const instead = controller.lackingCommands[name];
  if (instead !== undefined)
    throw new GeirsError('unsupported', `the ${controller.title} has no '${name}'; ${instead}`);
}

export function actionOf({ actions }: Services, { name }: Command): Action {
  return actions[name as CommandName];
}

export async function runStatement(statement: Statement, line: LineContext): Promise<string> {
  const context = { ...line, statement: statement.text };
  const { command, isQuery, parsed, surplus } = statement;
  requireCommand(line.store, command.name);
  if (surplus.length > 0) {
    context.attention(
      `surplus arguments are ignored: ${shortened(surplus.join(' '), LONGEST_ECHO)}`,
    );
  }
  const action = actionOf(context, command);
  const answer = isQuery ? undefined : await action.run?.(parsed, context);
  return answer ?? (await action.show?.(context)) ?? 'OK';
}
