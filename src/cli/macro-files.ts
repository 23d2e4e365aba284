import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { statePath } from '../client/instance.js';
import { loadMacro, macroSearchPath, type MacroFile } from '../cmdserver/macros/macro-file.js';
import { foldersFromEnvironment } from '../config/folders.js';

function savedMacroFolder(): string[] {
  try {
    const { macroFolder } = JSON.parse(readFileSync(statePath('settings.json'), 'utf8')) as {
      macroFolder?: unknown;
    };
    return typeof macroFolder === 'string' ? [macroFolder] : [];
  } catch {
    return [];
  }
}

/** With no instance to ask, a macro is also looked for beside its caller and in the working folder. */
export function loadMacroOffline(name: string, caller?: MacroFile): Promise<MacroFile> {
  const beside = caller ? [dirname(caller.path)] : [];
  const folders = [...beside, process.cwd(), ...savedMacroFolder()];
  return loadMacro(name, macroSearchPath(foldersFromEnvironment(), ...folders));
}
