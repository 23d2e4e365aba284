import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { foldersFromEnvironment, macroSearchPath } from '../config/folders.js';
import { statePath } from '../config/state-folder.js';
import { loadMacro, type MacroFile } from '../language/macro-file.js';

function savedMacroFolder(): string | undefined {
  try {
    const { macroFolder } = JSON.parse(readFileSync(statePath('settings.json'), 'utf8')) as {
      macroFolder?: unknown;
    };
    return typeof macroFolder === 'string' ? macroFolder : undefined;
  } catch {
    return undefined;
  }
}

/** The server's search, except that a name on the command line may be in the working folder. */
export function loadMacroOffline(name: string, caller?: MacroFile): Promise<MacroFile> {
  const folders = foldersFromEnvironment();
  const macroFolder = savedMacroFolder() ?? join(folders.home, 'MACROS');
  const searchPath = macroSearchPath(folders, macroFolder, caller?.path);
  return loadMacro(name, caller ? searchPath : [folders.start, ...searchPath]);
}
