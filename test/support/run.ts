// Before and after the whole run: the folder of the shared instances' homes.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Home, scratchFolder } from './home.js';

export default function setup({ provide }) {
  let removeFolder;
  const folder = scratchFolder((remove) => (removeFolder = remove));
  provide('sharedFolder', folder);
  return () => {
    for (const name of readdirSync(folder)) new Home(join(folder, name), 0, {}).destroy();
    removeFolder();
  };
}
