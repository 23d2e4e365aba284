import { ownerSpoke } from '../exposures/owners.js';
import { parser } from '../language/table.js';
import { failureOf, GeirsError } from '../support/errors.js';
import { warnerOf, type Warning } from '../support/warnings.js';
import type { LineContext, Sender, Services } from './context.js';
import { errorLine, oneLine, type Response } from './results.js';
import { parseStatement, runStatement } from './statements.js';

const HISTORY_LENGTH = 100;
/** Supervisors poll with these and with queries, which would drown the log and the history. */
const UNLOGGED = ['status', 'get', 'help', 'owner'];

/** Runs one request. Never throws. */
export async function answerRequest(
  line: string,
  client: Sender & Pick<LineContext, 'line'>,
  services: Services,
): Promise<Response & { readonly isLogged: boolean }> {
  const { store, log, history } = services;
  const results: Response['results'][number][] = [];
  const warnings: Warning[] = [];
  const context: LineContext = {
    ...services,
    ...client,
    warn: warnerOf((warning) => warnings.push(warning)),
  };
  let current = line;
  let isLogged = false;
  try {
    for (current of parser.split(line)) {
      const statement = parseStatement(current, context);
      const command = statement.command.name;
      const isQuery = statement.isQuery || UNLOGGED.includes(command);
      if (!isQuery) store.updateLedger((ledger) => ownerSpoke(ledger, client.speaker.owner));
      if (!isLogged && !isQuery) {
        isLogged = true;
        log.info({ origin: client.origin }, line);
        if (history.push(oneLine(line.trim())) > HISTORY_LENGTH) history.shift();
      }
      results.push({ command, ...(await runStatement(statement, context)) });
    }
    if (!isLogged) log.debug({ origin: client.origin }, line);
    return { results, warnings, isLogged };
  } catch (cause) {
    const error = { ...failureOf(cause), statement: current };
    log.error(cause instanceof GeirsError ? {} : { err: cause }, errorLine(current, error));
    return { results, warnings, error, isLogged: true };
  }
}
