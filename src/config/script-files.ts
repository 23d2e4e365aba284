// The files from which sites' shell scripts and tools learn what GEIRS does.
import { join, resolve } from 'node:path';
import { variable, type Folders } from './folders.js';

export type ScriptFilePaths = Readonly<Record<'abort' | 'lastFile' | 'written' | 'timing', string>>;

export function scriptFilePaths({ temporary }: Pick<Folders, 'temporary'>): ScriptFilePaths {
  return {
    abort: resolve(variable('GEIRSLSTABORT') ?? join(temporary, 'geirsLstAbort')),
    lastFile: join(temporary, 'geirsLstFile'),
    written: join(temporary, 'fitsGeirsWritten'),
    timing: join(temporary, 'timing_cmds.log'),
  };
}

/** geirs_carmen_pip fits so many frames from the start of a ramp, and as many from its end. */
export const PIPELINE_PAIRS = 10;

export function pipelinePaths({
  temporary,
}: Pick<Folders, 'temporary'>): Readonly<Record<'linearity' | 'frames', string>> {
  return { linearity: join(temporary, 'pipNonl.fits'), frames: join(temporary, 'fits') };
}
