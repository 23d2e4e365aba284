import { join } from 'node:path';
import { packagePath } from '../support/package.js';

/** Each is built from the `main.ts` of the folder with that name. */
export const programNames = ['cli', 'shmmanager', 'cmdserver', 'roe', 'dataserver'] as const;
export type ProgramName = (typeof programNames)[number];

export function programPath(name: ProgramName, installation = packagePath()): string {
  return join(installation, 'dist/programs', `${name}.js`);
}
