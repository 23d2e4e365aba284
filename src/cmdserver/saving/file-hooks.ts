// QueueFiles. The ledger holds the calls that are owed, so that a restart loses none.
import { SilentDiskError } from '../../disk/calls.js';
import { statusOf } from '../../disk/inspect.js';
import { saveOf } from '../../exposures/ledger.js';
import type { OwedHooks } from '../../exposures/record.js';
import { hooksOwed, type SaveKey } from '../../exposures/saves.js';
import type { Store } from '../../store/store.js';
import { counted } from '../../support/text.js';
import { endsWithin, Queue } from '../../support/waiting.js';
import type { Hook, Hooks } from '../jobs/hooks.js';
import type { Job, Jobs } from '../jobs/jobs.js';
import type { Reporter } from '../jobs/reporter.js';
import { pathOfStem, successor } from '../naming/sequence.js';

const MOST_SAVES_AT_ONCE = 4;
/** A save's hook has this long before the next save's starts beside it, so quick ones never overlap. */
const HEAD_START_SECONDS = 0.25;
/** How often the folder of a running hook is looked at. */
const LOOK_SECONDS = 1;

/** A written file, as far as its hook needs to know it. */
export interface HookedFile extends Pick<OwedHooks, 'windows' | 'expectedFiles'> {
  readonly stem: string;
}

function withFile(owed: OwedHooks | null, { stem, windows, expectedFiles }: HookedFile): OwedHooks {
  const { stems = [], written = 0, started = 0 } = owed ?? {};
  const run = stems.at(-1);
  const goesOn = run && (run.last === stem || successor(run.last) === stem);
  return {
    stems: goesOn
      ? stems.with(-1, { ...run, last: stem })
      : [...stems, { first: stem, last: stem }],
    windows,
    expectedFiles,
    written: written + 1,
    started,
  };
}

function firstCall(owed: OwedHooks): { path: string; rest: OwedHooks } | undefined {
  const { windows, written, started } = owed;
  const [run, ...laterRuns] = owed.stems;
  if (!run || started >= written) return undefined;
  const window = windows === 0 ? undefined : (started % windows) + 1;
  const restOfRun = run.first === run.last ? [] : [{ ...run, first: successor(run.first) }];
  const stems = (window ?? 0) < windows ? owed.stems : [...restOfRun, ...laterRuns];
  return { path: pathOfStem(run.first, window), rest: { ...owed, stems, started: started + 1 } };
}

/** Saves take their turns in order, a few at a time; the files of one save, one after the other. */
export class FileHooks {
  private readonly admissions = new Queue();
  private readonly running = new Set<Job>();
  private latest = Promise.resolve();

  constructor(
    private readonly services: { store: Store; jobs: Jobs; hooks: Hooks; reporter: Reporter },
  ) {}

  owe(key: SaveKey, file: HookedFile): void {
    this.services.store.updateLedger((ledger) =>
      hooksOwed(ledger, key, withFile(this.owed(key), file)),
    );
  }

  /** Runs the calls that these saves owe by now. The signal ends one, and drops the rest. */
  async runOwed(
    hook: Hook | undefined,
    keys: readonly SaveKey[],
    job: Job,
    signal: AbortSignal,
  ): Promise<void> {
    const { done } = await this.admissions.add(async () => {
      const hasRoom = (): boolean =>
        [...this.running].filter(({ isHookStalled }) => !isHookStalled).length < MOST_SAVES_AT_ONCE;
      await this.services.jobs.changes.until(hasRoom, { signal });
      await endsWithin(this.latest, HEAD_START_SECONDS, signal);
      this.running.add(job);
      this.latest = this.callAll(hook, keys, job, signal).finally(() => {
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

  private owed({ serial, id }: SaveKey): OwedHooks | null {
    return saveOf(this.services.store.ledger, serial, id)?.hooks ?? null;
  }

  private async callAll(
    hook: Hook | undefined,
    keys: readonly SaveKey[],
    job: Job,
    signal: AbortSignal,
  ): Promise<void> {
    const { store, hooks, reporter } = this.services;
    const { owner } = job;
    for (const key of keys) {
      for (let owed, call; (owed = this.owed(key)) && (call = firstCall(owed));) {
        const { path, rest } = call;
        if (hook && !signal.aborted) {
          // A hook outlives the command server, so it counts as run from its start.
          store.updateLedger((ledger) => hooksOwed(ledger, key, rest));
          const args = [path, String(owed.expectedFiles)];
          await this.watchFolder(hooks.run(hook, { owner, signal, args }), path, job);
        } else {
          store.updateLedger((ledger) => hooksOwed(ledger, key, null));
          const files = counted(owed.written - owed.started, 'file');
          reporter.warner(owner).hook(`QueueFiles was not run for ${files}, from ${path} on`);
        }
      }
    }
  }
}
