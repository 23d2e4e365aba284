// Scripts call this thousands of times a night, so it loads no library and no native code.
import { GeirsClient, type ConnectOptions } from '../client/client.js';
import { readInstanceRecord } from '../config/state-folder.js';
import { CommandError, DEFAULT_PORT } from '../language/replies.js';
import { reasonOf } from '../support/errors.js';

/** `geirsCmd` reaches any server; `snd` and `cmd` reach this user's, by TCP or its local socket. */
export type Route = 'any' | 'snd' | 'cmd';

export const SENDER_HELP = {
  summary: 'send a command to GEIRS and print the reply',
  synopsis: '[-v] [-p port|instrument] [-s host:port] command...',
  options: {
    '-v': 'say what is sent, and where',
    '-p port|instrument': 'the command port',
    '-s host:port': 'another machine',
  },
  routes: {
    any: 'It goes by TCP to port $CAMSERVERPORT, or 8501.',
    snd: "It goes by TCP to this user's instance.",
    cmd: "It goes by the local socket to this user's instance.",
  },
  status: 'Exit status: 0, 1 if the reply is an error, 2 if there is no reply.',
};

const USAGE = `Usage: geirsCmd ${SENDER_HELP.synopsis}
Sends a command to GEIRS and prints the reply.
${SENDER_HELP.status}
`;

function parsePort(text: string, what: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65535) return Number(text);
  throw new Error(`${what} must be a port from 1 to 65535, not '${text}'`);
}

function defaultPort(): number {
  const variable = process.env.CAMSERVERPORT?.trim();
  return variable ? parsePort(variable, 'CAMSERVERPORT') : DEFAULT_PORT;
}

function portOfInstrument(name: string): number {
  const record = readInstanceRecord();
  if (record?.instrument === name.toLowerCase()) return record.commandPort;
  throw new Error(`-p ${name}: that is neither a port nor an instrument that this user is running`);
}

function parseServer(text: string): ConnectOptions {
  const [, host = '', port] = /^(?:tcp:\/\/)?\[?(.*?)\]?(?::([^:\]]*))?$/.exec(text) ?? [];
  return {
    ...(host !== '' && { host }),
    ...(port !== undefined && { port: parsePort(port, '-s') }),
  };
}

/** Takes the options from the front of `words`. Those after the command belong to the command. */
export function takeTarget(
  route: Route,
  words: string[],
): { target: ConnectOptions; verbose: boolean } {
  let chosen: ConnectOptions = {};
  let verbose = false;
  while (words[0]?.startsWith('-')) {
    const option = words.shift();
    if (option === '-v') {
      verbose = true;
    } else if (option === '-s') {
      chosen = { ...chosen, ...parseServer(words.shift() ?? '') };
    } else if (option === '-p') {
      const port = words.shift() ?? '';
      chosen = {
        ...chosen,
        port: /^[a-z]/i.test(port) ? portOfInstrument(port) : parsePort(port, '-p'),
      };
    } else {
      throw new Error(`unknown option ${option ?? ''}\n${USAGE}`);
    }
  }
  if (route === 'cmd' && Object.keys(chosen).length === 0)
    return { target: { local: true }, verbose };
  const record = readInstanceRecord();
  const port = chosen.port ?? (route === 'any' ? undefined : record?.commandPort) ?? defaultPort();
  return {
    target: { ...(record?.commandPort === port && { host: record.host }), ...chosen, port },
    verbose,
  };
}

function describeTarget({
  local,
  host = '127.0.0.1',
  port = DEFAULT_PORT,
}: ConnectOptions): string {
  return local ? "this user's local socket" : `${host}:${port}`;
}

export async function connectTo(target: ConnectOptions): Promise<GeirsClient> {
  try {
    return await GeirsClient.connect(target);
  } catch (cause) {
    const where = describeTarget(target);
    throw new Error(`no GEIRS answers at ${where} (${reasonOf(cause)}); is it started?`, { cause });
  }
}

/** Prints the reply, an error too, on standard output. Returns the exit status. */
export async function printReply(client: GeirsClient, line: string): Promise<number> {
  try {
    process.stdout.write(`${(await client.send(line)).text}\n`);
    return 0;
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    process.stdout.write(`${error.message}\n`);
    return 1;
  }
}

export async function send(route: Route, args: readonly string[]): Promise<number> {
  if (args[0] === '-h' || args[0] === '--help') {
    process.stdout.write(USAGE);
    return 0;
  }
  // A closed pipe, as after `| head`, is no failure.
  process.stdout.on('error', () => undefined);
  let client: GeirsClient | undefined;
  try {
    const words = [...args];
    const { target, verbose } = takeTarget(route, words);
    const line = words.join(' ').replace(/[\r\n]+/g, ';');
    if (line.trim() === '') throw new Error(`the command is missing\n${USAGE}`);
    if (verbose) process.stderr.write(`sending '${line}' to ${describeTarget(target)}\n`);
    client = await connectTo(target);
    return await printReply(client, line);
  } catch (error) {
    process.stderr.write(`geirsCmd: ${reasonOf(error).trimEnd()}\n`);
    return 2;
  } finally {
    client?.close();
  }
}
