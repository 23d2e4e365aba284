import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { statePath } from '../config/state-folder.js';
import type { Configuration } from '../store/configuration.js';
import { BUILD_ADVICE, packagePath } from '../support/package.js';
import type { Invocation } from './child.js';

export const ICE_SERVER = 'build/Release/geirs_iceServer';

/** Undefined unless it is both wanted and built. */
export function iceServerFor(
  { icePort, access }: Configuration,
  installation: string,
): Invocation | undefined {
  const path = join(installation, ICE_SERVER);
  if (icePort === undefined || !existsSync(path)) return undefined;
  return {
    path,
    args: [access.address, `${icePort}`, ...access.networks],
    folder: statePath(),
  };
}

export function iceNotes({ icePort, access }: Configuration): string[] {
  if (icePort === undefined) return [];
  return [
    existsSync(packagePath(ICE_SERVER))
      ? `ICE: geirs-svr:tcp -h ${access.address} -p ${icePort}`
      : `Attention: there is no ICE server, since ZeroC Ice 3.7 was missing at installation; add libzeroc-ice-dev (Debian, Ubuntu) or libice-c++-devel, then ${BUILD_ADVICE}`,
  ];
}
