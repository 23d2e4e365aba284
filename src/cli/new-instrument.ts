// `geirs init`.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isFreeName } from '../config/camera.js';
import { foldersFromEnvironment } from '../config/folders.js';
import { makeFolder } from '../disk/make-folder.js';
import { writeBytes } from '../disk/whole-file.js';
import { packagePath } from '../support/package.js';

/** Returns what to tell. A file that is there stays as it is. */
export async function newInstrument(typed: string): Promise<string> {
  const name = typed.toLowerCase();
  if (!isFreeName(name))
    throw new Error(
      `'${typed}' is taken, or is not a letter and up to 19 more letters, digits, - and _`,
    );
  const files = [
    { from: 'new/instrument', to: `admin/instrument.${name}` },
    { from: 'new/devices', to: `admin/devices.${name}` },
    { from: 'new/startup.mac', to: 'MACROS/startup.mac' },
    ...readdirSync(packagePath('admin/drivers')).map((one) => ({
      from: `drivers/${one}`,
      to: `admin/drivers/${one}`,
    })),
  ];
  const lines = [];
  for (const { from, to } of files) {
    const path = join(foldersFromEnvironment().home, to);
    const isNew = !existsSync(path);
    lines.push(`${isNew ? 'wrote' : 'kept '} ${path}`);
    if (!isNew) continue;
    const text = readFileSync(packagePath(`admin/${from}`), 'utf8')
      .replaceAll('{NAME}', name.toUpperCase())
      .replaceAll('{name}', name);
    await makeFolder(dirname(path));
    await writeBytes(
      path,
      Buffer.from(text),
      { overwrite: false },
      text.startsWith('#!') ? 0o777 : 0o666,
    );
  }
  return [...lines, `'geirs start ${name}' starts it on the simulator.`].join('\n');
}
