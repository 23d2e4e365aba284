import { parseCardPort, type CardPort } from '../../config/card-port.js';
import { fromVariable } from '../../config/environment.js';
import { variable } from '../../config/folders.js';
import { readLogin, type Installation, type Login } from '../../config/site-files.js';
import { GeirsError } from '../../support/errors.js';

export interface RackSetup {
  readonly address: CardPort;
  readonly login: Login;
  readonly board: {
    readonly libraryPath: string;
    readonly board: number;
    readonly channels: readonly number[];
  };
}

const USUAL_PLX_LIBRARY = '/usr/src/PlxLinux/PlxSdk/PlxApi/Library/PlxApi.so';

function parseDataPort(text: string, what: string): { board: number; channel: number } {
  if (/^\d[01]$/.test(text)) return { board: Number(text[0]), channel: Number(text[1]) };
  throw new GeirsError(
    'syntax',
    `${what} must be two digits, the board and then fibre 0 or 1, not '${text}'`,
  );
}

/** Null without a rack. */
export async function readRackSetup(
  port: string | undefined,
  { folders, camera }: Installation,
): Promise<RackSetup | null> {
  const first = fromVariable('DATAINPORT1', parseDataPort) ?? { board: 0, channel: 0 };
  const second = fromVariable('DATAINPORT2', parseDataPort) ?? {
    ...first,
    channel: 1 - first.channel,
  };
  if (camera.fibres > 1 && (second.board !== first.board || second.channel === first.channel)) {
    throw new GeirsError(
      'range',
      'DATAINPORT1 and DATAINPORT2 must name the two fibres of one board',
    );
  }
  if (port === undefined) return null;
  const libraryPath = variable('GEIRS_PLX_LIB') ?? USUAL_PLX_LIBRARY;
  const channels = [first.channel, second.channel].slice(0, camera.fibres);
  return {
    address: parseCardPort(port, 'CAMPORT', 'CAMSERIALDELAY'),
    login: await readLogin(folders, camera),
    board: { libraryPath, board: first.board, channels },
  };
}
