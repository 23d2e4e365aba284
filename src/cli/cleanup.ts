import { existsSync, rmSync } from 'node:fs';
import { statePath, transientFiles } from '../client/instance.js';
import { allForeignSegments, describeExposure, findLeftovers } from '../store/leftovers.js';
import {
  existingSegments,
  removeSegments,
  runningManagerPid,
  segmentsSetAside,
} from '../store/segments.js';
import { childrenOf } from '../support/processes.js';
import { sleep } from '../support/waiting.js';

const PATIENCE_SECONDS = 5;

function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended by itself.
  }
}

async function managerEnds(): Promise<boolean> {
  for (let waited = 0; waited < PATIENCE_SECONDS && runningManagerPid() !== 0; waited += 0.05) {
    await sleep(0.05);
  }
  return runningManagerPid() === 0;
}

/** Asks first, so that a save can finish. */
async function endInstance(pid: number): Promise<void> {
  signalIfAlive(pid, 'SIGTERM');
  if (await managerEnds()) return;
  for (const stuck of [pid, ...childrenOf(pid)]) signalIfAlive(stuck, 'SIGKILL');
  if (!(await managerEnds())) throw new Error(`process ${pid} does not end`);
}

function losses(): string[] {
  const foreign = allForeignSegments(true);
  return [
    ...(findLeftovers()?.exposures.map(describeExposure) ?? []),
    ...(foreign.length > 0
      ? [`another version's shared memory, which may hold unsaved frames: ${foreign.join(' ')}`]
      : []),
  ];
}

export async function cleanup(options: { t?: true; v?: true; a?: true }): Promise<void> {
  const pid = runningManagerPid();
  const names = [...transientFiles, ...(options.a ? ['settings.json'] : [])];
  const steps = [
    ...(pid === 0 ? [] : [`end the instance of process ${pid}`]),
    ...[
      ...existingSegments(),
      ...segmentsSetAside(),
      ...names.map(statePath).filter(existsSync),
    ].map((path) => `remove ${path}`),
  ];
  if (options.t ?? options.v) {
    const lines = steps.map((step) => (options.t ? `would ${step}` : step));
    console.log(lines.join('\n') || 'nothing to clean up');
  }
  if (pid !== 0 && !options.t) await endInstance(pid);
  if (pid === 0 || !options.t) {
    for (const loss of losses())
      console.error(`Attention: this ${options.t ? 'would remove' : 'removes'} ${loss}`);
  }
  if (options.t) return;
  for (const path of segmentsSetAside()) rmSync(path, { force: true });
  for (const name of names) rmSync(statePath(name), { force: true });
  removeSegments();
}
