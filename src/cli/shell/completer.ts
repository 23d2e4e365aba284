import { basename } from 'node:path';
import { foldersFromEnvironment, macroSearchPath } from '../../config/folders.js';
import { namesMatching } from '../../language/arguments.js';
import { completionsFor } from '../../language/completion.js';
import { macrosIn } from '../../language/macro-file.js';
import { parser } from '../../language/table.js';
import { askStatus } from '../state-words.js';
import type { Connections } from './connections.js';

/** The names that only the instance knows. */
async function namesFor(command: string, connections: Connections): Promise<string[]> {
  if (command === 'filter')
    return (await connections.lookUp((client) => client.send('filter ?')))?.value.split(' ') ?? [];
  const status = await connections.lookUp(askStatus);
  const paths = status
    ? await macrosIn(macroSearchPath(foldersFromEnvironment(), status.macropath))
    : [];
  return paths.map((path) =>
    basename(path)
      .replace(/\.mac$/, '')
      .replace(/.*[\s;].*/, '"$&"'),
  );
}

/** As readline wants them: the words that could follow, and the part that is typed already. */
export async function complete(
  line: string,
  connections: Connections,
): Promise<[string[], string]> {
  const [, first = '', typed = ''] = /(?:^|;)\s*([^\s;]+)\s+([^\s;]*)$/.exec(line) ?? [];
  const [command, other] = namesMatching(parser.names, first);
  if (other !== undefined || (command !== 'filter' && command !== 'macro'))
    return completionsFor(line, parser.commands);
  const names = [...new Set(await namesFor(command, connections))];
  return [
    names
      .filter((name) => name.toLowerCase().startsWith(typed.toLowerCase()))
      .map((name) => `${name} `),
    typed,
  ];
}
