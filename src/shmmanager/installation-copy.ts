// The daemons run from a copy of what is shipped. So an upgrade, a move or a removal of the
// installation changes nothing in a running instance, even for a daemon that must be started again.
import { accessSync, constants, copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { COPY_FOLDER, statePath } from '../config/state-folder.js';
import { reasonOf } from '../support/errors.js';
import { packagePath } from '../support/package.js';
import { ICE_SERVER } from './ice-server.js';

const CORE = 'build/Release/geirs.node';
const PARTS = ['package.json', 'admin', 'macros', 'patterns', 'dist', CORE];

function copy(from: string, to: string): void {
  if (statSync(from).isDirectory()) {
    mkdirSync(to);
    for (const name of readdirSync(from)) copy(join(from, name), join(to, name));
  } else {
    copyFileSync(from, to, constants.COPYFILE_FICLONE);
  }
}

/** For the holder of the instance's lock. Gives the folder that the daemons run from. */
export function copyInstallation(warn: (text: string) => void): string {
  const folder = statePath(COPY_FOLDER);
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  try {
    remove();
    mkdirSync(join(folder, dirname(CORE)), { recursive: true });
    for (const part of [...PARTS, ...(existsSync(packagePath(ICE_SERVER)) ? [ICE_SERVER] : [])])
      copy(packagePath(part), join(folder, part));
    // A home folder may be mounted with noexec.
    accessSync(join(folder, CORE), constants.X_OK);
    return folder;
  } catch (error) {
    warn(
      `GEIRS cannot run from a copy in ${folder} (${reasonOf(error)}), ` +
        `so stop it before you upgrade or move ${packagePath()}`,
    );
    remove();
    return packagePath();
  }
}
