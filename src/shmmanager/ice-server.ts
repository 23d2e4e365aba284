import { existsSync } from 'node:fs';
import { statePath } from '../config/state-folder.js';
import type { Configuration } from '../store/configuration.js';
import { packagePath } from '../support/package.js';
import type { Invocation } from './child.js';

const PATH = packagePath('build/Release/geirs_iceServer');

/** Undefined unless it is both wanted and built. */
export function iceServerFor({ icePort, access }: Configuration): Invocation | undefined {
  if (icePort === undefined || !existsSync(PATH)) return undefined;
  return {
    path: PATH,
    args: [access.address, `${icePort}`, ...access.networks],
    folder: statePath(),
  };
}

export function iceNotes({ icePort, access }: Configuration): string[] {
  if (icePort === undefined) return [];
  return [
    existsSync(PATH)
      ? `ICE: geirs-svr:tcp -h ${access.address} -p ${icePort}`
      : `Attention: there is no ICE server, since ZeroC Ice 3.7 was missing at installation; add libzeroc-ice-dev (Debian, Ubuntu) or libice-c++-devel, then run ${packagePath('scripts/build-native')}`,
  ];
}
