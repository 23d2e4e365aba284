import { existsSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { foldersFromEnvironment } from '../config/folders.js';
import { scriptFilePaths } from '../config/script-files.js';
import { existingSegments, segmentsSetAside } from '../config/segment-names.js';
import { statePath, transientFiles } from '../config/state-folder.js';
import { withinDiskTimeout } from '../disk/calls.js';
import { listFolder, statusOf } from '../disk/inspect.js';
import { isUnsaved } from '../exposures/record.js';
import { allForeignSegments, describeExposure, findLeftovers } from '../store/leftovers.js';
import { removeSegments, runningManagerPid } from '../store/segments.js';
import { findSpools, type FoundSpool } from '../store/spool-notes.js';
import { childrenOf } from '../support/processes.js';
import { poll } from '../support/waiting.js';

const PATIENCE_SECONDS = 5;

function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended by itself.
  }
}

async function managerEnds(): Promise<boolean> {
  const limits = { seconds: PATIENCE_SECONDS, everySeconds: 0.05 };
  return (await poll(runningManagerPid, (pid) => pid === 0, limits)) === 0;
}

/** Asks first, so that a save can finish. */
async function endInstance(pid: number): Promise<void> {
  signalIfAlive(pid, 'SIGTERM');
  if (await managerEnds()) return;
  for (const stuck of [pid, ...childrenOf(pid)]) signalIfAlive(stuck, 'SIGKILL');
  if (!(await managerEnds())) throw new Error(`process ${pid} does not end`);
}

function losses(spools: readonly FoundSpool[]): string[] {
  const foreign = allForeignSegments(true);
  const unsaved = spools.filter(({ note }) => isUnsaved(note.record));
  return [
    ...(findLeftovers()?.exposures.map(describeExposure) ?? []),
    ...unsaved.map(({ files }) => `the unsaved spool ${files.spool.stem}`),
    ...(foreign.length > 0
      ? [`another version's shared memory, which may hold unsaved frames: ${foreign.join(' ')}`]
      : []),
  ];
}

export interface CleanupOptions {
  readonly t?: true;
  readonly v?: true;
  readonly a?: true;
  readonly p?: string;
}

/** Drafts whose writer has died, and with -a the files for scripts. */
async function temporaryFiles({ p, a }: CleanupOptions): Promise<string[]> {
  const temporary = resolve(p ?? foldersFromEnvironment().temporary);
  if (p !== undefined && !(await statusOf(temporary))?.isFolder)
    throw new Error(`-p ${p}: that is no folder`);
  const look = async (): Promise<string[]> => {
    const { names } = await listFolder(temporary, '.geirs-');
    const drafts = names.filter((name) => {
      const [, pid] = /^\.geirs-(\d+)-[\da-f]+\.part$/.exec(name) ?? [];
      return pid !== undefined && !existsSync(`/proc/${pid}`);
    });
    const forScripts = a ? Object.values(scriptFilePaths({ temporary })) : [];
    return [...drafts.map((name) => join(temporary, name)), ...forScripts.filter(existsSync)];
  };
  return withinDiskTimeout(temporary, look).catch(() => []);
}

export async function cleanup(options: CleanupOptions): Promise<void> {
  const pid = runningManagerPid();
  const names = [...transientFiles, ...(options.a ? ['settings.json', 'alarms.json'] : [])];
  const temporaries = await temporaryFiles(options);
  const spoolsLeft = (): Promise<FoundSpool[]> => findSpools(() => undefined);
  const steps = [
    ...(pid === 0 ? [] : [`end the instance of process ${pid}`]),
    ...[
      ...existingSegments(),
      ...segmentsSetAside(),
      ...names.map(statePath).filter(existsSync),
      ...temporaries,
      ...(await spoolsLeft()).map(({ files }) => `${files.spool.stem}*`),
    ].map((path) => `remove ${path}`),
  ];
  if (options.t ?? options.v) {
    const lines = steps.map((step) => (options.t ? `would ${step}` : step));
    console.log(lines.join('\n') || 'nothing to clean up');
  }
  if (pid !== 0 && !options.t) await endInstance(pid);
  const spools = await spoolsLeft();
  if (pid === 0 || !options.t) {
    for (const loss of losses(spools))
      console.error(`Attention: this ${options.t ? 'would remove' : 'removes'} ${loss}`);
  }
  if (options.t) return;
  for (const path of [...segmentsSetAside(), ...temporaries]) rmSync(path, { force: true });
  for (const name of names) rmSync(statePath(name), { force: true, recursive: true });
  removeSegments();
  for (const { files } of spools) await files.remove();
}
