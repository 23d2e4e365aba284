import type { ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Report } from '../daemon/lifecycle.js';

const ROUND_SECONDS = 1.5;
const LONGEST_SILENCE_SECONDS = 5.5;
/** Loading Node from a cold disk may take long. */
const LONGEST_START_SECONDS = 30;

/** How long the process's main thread has been ready to run, but found no core. */
function starvedSeconds(pid: number | undefined): number {
  try {
    return Number(readFileSync(`/proc/${pid ?? 0}/schedstat`, 'latin1').split(' ')[1]) / 1e9 || 0;
  } catch {
    return 0;
  }
}

/**
 * Calls back once if the daemon's event loop stops answering. Silence is counted in our own rounds
 * and without the daemon's waits for a core, so that neither a suspended machine nor a busy one
 * raises an alarm. Returns the function that ends the watch.
 */
export function watchForHang(daemon: ChildProcess, onHang: () => void): () => void {
  let allowedSeconds = LONGEST_START_SECONDS;
  let silentRounds = 0;
  let starvedBefore = 0;
  daemon.on('message', ({ kind }: Report) => {
    silentRounds = 0;
    if (kind === 'ready') allowedSeconds = LONGEST_SILENCE_SECONDS;
  });
  const timer = setInterval(() => {
    if (silentRounds === 0) {
      starvedBefore = starvedSeconds(daemon.pid);
    } else {
      const starved = starvedSeconds(daemon.pid) - starvedBefore;
      if (silentRounds * ROUND_SECONDS - starved >= allowedSeconds) {
        clearInterval(timer);
        onHang();
      }
    }
    silentRounds++;
    daemon.send('ping', () => undefined);
  }, ROUND_SECONDS * 1000);
  return () => clearInterval(timer);
}
