import { parser } from '../language/table.js';
import { errorCodes, failureOf, GeirsError, reasonOf, type Failure } from '../support/errors.js';
import type { LineContext, Sender, Services } from './context.js';
import { LONGEST_ECHO, runStatement, shortened } from './statements.js';

const HISTORY_LENGTH = 100;

/** Users' text must not be able to add a line to a reply, or steer a terminal. */
function oneLine(text: string): string {
  return text.replace(/\p{Control}/gu, ' ');
}

export function errorLine(text: string, { kind, message }: Failure): string {
  const { code } = errorCodes[kind];
  const command = shortened(text, LONGEST_ECHO);
  const cause = shortened(message, 10 * LONGEST_ECHO);
  return oneLine(
    `ERROR ${code} Command '${command}' returned errorcode = ${code}: (E_${kind}=${code}) ${cause}`,
  );
}

/** Runs one request and returns the body of its reply. Never throws. */
export async function answerRequest(
  line: string,
  client: Sender,
  services: Services,
): Promise<{ body: string; isLogged: boolean }> {
  const { log, history } = services;
  const attentions: string[] = [];
  const context: LineContext = {
    ...services,
    ...client,
    line: { hasRead: false },
    attention: (text) => attentions.push(`Attention: ${oneLine(text)}`),
  };
  const answers: string[] = [];
  let current = line;
  let onlyQueries = true;
  let hasFailed = false;
  let lines: string[];
  try {
    for (current of parser.split(line)) {
      const statement = parser.parse(current);
      if (
        onlyQueries &&
        !statement.isQuery &&
        !['status', 'get', 'help'].includes(statement.command.name)
      ) {
        // Supervisors poll; their queries would drown the log and the history.
        onlyQueries = false;
        log.info({ origin: client.origin }, line);
        if (history.push(oneLine(line.trim())) > HISTORY_LENGTH) history.shift();
      }
      if (answers.at(-1) === 'OK') answers.pop();
      answers.push(await runStatement(statement, context));
    }
    if (onlyQueries) log.debug({ origin: client.origin }, line);
    lines = [...attentions, ...(answers.length > 0 ? answers : ['OK'])];
  } catch (error) {
    const reply = errorLine(current, failureOf(error));
    log.error(error instanceof GeirsError ? {} : { err: error }, reply);
    hasFailed = true;
    if (/^\s*save?\b/i.test(current)) services.saver.noteRefusal(reasonOf(error));
    lines = [reply, ...attentions];
  }
  return { body: `${lines.join('\n')}\n`, isLogged: !onlyQueries || hasFailed };
}
