// QueueFiles. The ledger holds the calls that are owed, so that a restart loses none.
import { SilentDiskError } from '../../disk/calls.js';
import { statusOf } from '../../disk/inspect.js';
import { fileAt, fileCount } from '../../exposures/file-runs.js';
import { jobChanged, jobOf } from '../../exposures/jobs.js';
import type { Store } from '../../store/store.js';
import { counted } from '../../support/text.js';
import { endsWithin, Queue } from '../../support/waiting.js';
import type { Hook, Hooks } from '../jobs/hooks.js';
import type { Job, Jobs } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';

const MOST_SAVES_AT_ONCE = 4;
/** A save's hook has this long before the next save's starts beside it, so quick ones never overlap. */
const HEAD_START_SECONDS = 0.25;
/** How often the folder of a running hook is looked at. */
const LOOK_SECONDS = 1;

/** Saves take their turns in order, a few at a time; the files of one save, one after the other. */
export class FileHooks {
  private readonly admissions = new Queue();
  private readonly running = new Set<Job>();
  private latest = Promise.resolve();

  constructor(private readonly services: { store: Store; jobs: Jobs; hooks: Hooks }) {}

  /** Runs the calls that this save owes by now. The signal ends one, and drops the rest. */
  async runOwed(hook: Hook | undefined, job: Job, signal: AbortSignal): Promise<void> {
    const { done } = await this.admissions.add(async () => {
      const hasRoom = (): boolean =>
        [...this.running].filter(({ isHookStalled }) => !isHookStalled).length < MOST_SAVES_AT_ONCE;
      await this.services.jobs.changes.until(hasRoom, { signal });
      await endsWithin(this.latest, HEAD_START_SECONDS, signal);
      this.running.add(job);
      this.latest = this.callAll(hook, job, signal).finally(() => {
        this.running.delete(job);
        this.services.jobs.changes.notify();
      });
      return { done: this.latest };
    });
    await done;
  }

  /** A hook that hangs on a dead folder holds up neither other hooks nor other clients' `sync`. */
  private async watchFolder(call: Promise<unknown>, path: string, job: Job): Promise<void> {
    const setStalled = (isStalled: boolean): void => {
      if (Boolean(job.isHookStalled) === isStalled) return;
      job.isHookStalled = isStalled;
      this.services.jobs.changes.notify();
    };
    while (!(await endsWithin(call, LOOK_SECONDS))) {
      const isSilent = statusOf(path).then(
        () => false,
        (error: unknown) => error instanceof SilentDiskError,
      );
      setStalled(await Promise.race([isSilent, call.then(() => false)]));
    }
    setStalled(false);
    await call;
  }

  private async callAll(hook: Hook | undefined, job: Job, signal: AbortSignal): Promise<void> {
    const { store, hooks } = this.services;
    const countUpTo = (hooksStarted: number): void =>
      store.updateLedger((ledger) => jobChanged(ledger, job.id, () => ({ hooksStarted })));
    for (;;) {
      const { files = [], hooksStarted = Infinity } = jobOf(store.ledger, job.id) ?? {};
      const file = fileAt(files, hooksStarted);
      if (!file) return;
      if (hook && !signal.aborted) {
        // A hook outlives the command server, so it counts as run from its start.
        countUpTo(hooksStarted + 1);
        const args = [file.path, String(file.expected)];
        await this.watchFolder(hooks.run(hook, { owner: job.owner, signal, args }), file.path, job);
      } else {
        countUpTo(fileCount(files));
        const left = counted(fileCount(files) - hooksStarted, 'file');
        warnerFor(store, job).hook(`QueueFiles was not run for ${left}, from ${file.path} on`);
      }
    }
  }
}
