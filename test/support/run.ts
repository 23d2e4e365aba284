// Before and after the whole run: the folder of the shared instances' homes.
import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { bin, Home, scratchFolder } from './home.js';

/** Its input ends with the run, even one that is killed and so tidies nothing. */
const SWEEP = `read -r _
for home in "$1"/*; do [ -d "$home" ] && HOME=$home geirs_cleanup; done
rm -rf "$1"`;

export default function setup({ provide }) {
  let removeFolder;
  const folder = scratchFolder((remove) => (removeFolder = remove));
  provide('sharedFolder', folder);
  const sweeper = spawn('sh', ['-c', SWEEP, 'sh', folder], {
    env: { PATH: `${bin}:${process.env.PATH}` },
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  return () => {
    for (const name of readdirSync(folder)) new Home(join(folder, name), 0, {}).destroy();
    removeFolder();
    sweeper.stdin.end();
  };
}
