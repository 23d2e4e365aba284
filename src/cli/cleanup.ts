import { existsSync, readFileSync, rmSync } from 'node:fs';
import { statePath, transientFiles } from '../client/instance.js';
import { existingSegments, removeSegments, runningManagerPid } from '../store/segments.js';
import { sleep } from '../support/waiting.js';

const PATIENCE_SECONDS = 5;

export function childrenOf(pid: number): number[] {
  try {
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')
      .split(' ')
      .filter(Boolean)
      .map(Number);
  } catch {
    return [];
  }
}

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

/** Asks first, so that a save can finish. The id is that of the segment's living owner. */
async function endInstance(pid: number): Promise<void> {
  signalIfAlive(pid, 'SIGTERM');
  if (await managerEnds()) return;
  for (const stuck of [pid, ...childrenOf(pid)]) signalIfAlive(stuck, 'SIGKILL');
  if (!(await managerEnds())) throw new Error(`process ${pid} does not end`);
}

export async function cleanup(options: { t?: true; v?: true; a?: true }): Promise<void> {
  const pid = runningManagerPid();
  const names = [...transientFiles, ...(options.a ? ['settings.json'] : [])];
  const steps = [
    ...(pid === 0 ? [] : [`end the instance of process ${pid}`]),
    ...[...existingSegments(), ...names.map(statePath).filter(existsSync)].map(
      (path) => `remove ${path}`,
    ),
  ];
  if (options.t ?? options.v) {
    const lines = steps.map((step) => (options.t ? `would ${step}` : step));
    console.log(lines.join('\n') || 'nothing to clean up');
  }
  if (options.t) return;
  if (pid !== 0) await endInstance(pid);
  for (const name of names) rmSync(statePath(name), { force: true });
  removeSegments();
}
