import { MOVING } from '../../camera/surroundings.js';
import type { JobKind } from '../../language/job-kinds.js';
import { sleep } from '../../support/waiting.js';
import type { Actions, Context } from '../context.js';
import type { HookName } from '../jobs/hooks.js';
import type { Job } from '../jobs/jobs.js';
import { diskWarning } from '../reading/disk-warning.js';
import { warnIfReplaced } from '../saving/label-claims.js';
import { interruptibly } from './interruptible.js';

const NEVER_BEGAN = 'the read was aborted before it began';

/** The jobs that may be waiting for a hook, so that it cannot wait for them. */
const WAITING_FOR_HOOK: Readonly<Record<HookName, readonly JobKind[]>> = {
  QueueEFiles: ['macro', 'read', 'dump', 'save'],
  QueueAFiles: ['macro', 'read', 'dump', 'save'],
  QueueFiles: ['macro', 'save'],
  QueueZFiles: [],
};

const SLOW_TO_STOP = "the job has not ended yet; 'sync' waits for it";

async function stopJobs(
  { jobs, macro, warn, store, scriptFiles }: Context,
  kinds: readonly JobKind[],
): Promise<void> {
  // An abort is the usual end of an endless read, so it must not stop scripts that watch geirsLstAbort.
  const [newest] = store.exposures();
  const endsEndless = !kinds.includes('macro') && newest?.exposure.endless && jobs.isRunning(kinds);
  // First, since a script looks for that file as soon as its `sync` returns.
  if (!endsEndless) await scriptFiles.flagAbort(warn.disk);
  const awaited = kinds.filter((kind) => kind !== 'macro' || !macro);
  if (!(await jobs.abort(kinds, awaited))) warn.interrupted(SLOW_TO_STOP);
}

export const acquisitionActions = {
  read: {
    async run({ endless, tag }, context) {
      const { reader, macro, jobs, store, line, warn } = context;
      context.labelClaims.readSent(context.owner);
      if (line.isAborted) {
        reader.noteNeverBegan(context);
        line.hasRead = true;
        warn.notBegun(NEVER_BEGAN);
        return;
      }
      const { client } = context.owner;
      const { ownObject } = client;
      const isReplaced = warnIfReplaced(
        client,
        ownObject,
        store.parameters.labels,
        warn.relabelled,
      );
      const { telescope, wheels } = store.parameters.surroundings;
      if (
        wheels?.positions.includes(MOVING) ||
        (jobs.isRunning(['telescope']) && telescope?.pointing === null)
      )
        warn.device(
          "a wheel or the telescope is still moving, and the header may not say where; send 'sync' before 'read'",
        );
      const [warning, serial] = await Promise.all([
        diskWarning(store),
        reader.start({ endless, macroName: macro?.name ?? '' }, context, tag),
      ]);
      line.hasRead = true;
      if (isReplaced && serial !== undefined && client.ownObject === ownObject)
        client.ownObject = undefined;
      if (warning !== undefined) warn.disk(warning);
      if (serial === undefined) warn.notBegun(NEVER_BEGAN);
      else if (reader.isStopping) warn.aborted('the read was aborted as it began');
    },
  },

  sync: {
    async run({ kinds, seconds }, context) {
      const { store, jobs, reporter, owner, macro, warn } = context;
      const hook = context.hook();
      const leftOut = macro ? ['macro'] : hook ? WAITING_FOR_HOOK[hook.name] : [];
      const awaited = kinds.filter((kind) => !leftOut.includes(kind));
      const [{ abortCount, lastNumber }, { lastId }] = [jobs, store.ledger];
      // A client with jobs of its own does not wait for later jobs of others: they could overwrite its exposure.
      const counts = (job: Job): boolean =>
        !owner.hasJobs ||
        job.owner.client === owner.client ||
        (job.rootJob <= lastNumber && !job.isStalled && !job.isHookStalled);
      await interruptibly(context, async (signal) => {
        if (await jobs.idle(awaited, signal, counts)) await sleep(seconds, signal);
      });
      // If the client has gone, its failures stay in the ledger for the next `sync`.
      if (context.signal.aborted) return;
      if (jobs.abortCount !== abortCount) {
        warn.interrupted("the wait was ended by 'abort'");
        if (!macro) context.line.isAborted = true;
      }
      if (jobs.hasQuitAborted)
        warn.aborted('GEIRS is shutting down, and has aborted what was running');
      if (!hook || owner.hasJobs) reporter.tellAtSync(owner, lastId, warn);
    },
  },

  abort: {
    async run(which, context) {
      const { reader, jobs, warn } = context;
      if (typeof which !== 'string') await stopJobs(context, which);
      else if (!reader.stop(which)) warn.ignored('that read is not running');
      else if (!(await jobs.endSoon(['read']))) warn.interrupted(SLOW_TO_STOP);
    },
  },

  kill: {
    async run(kind, context) {
      const { jobs, saver, warn } = context;
      if (!jobs.isRunning([kind])) warn.ignored(`no ${kind} is running`);
      else if (kind === 'read' || kind === 'macro') await stopJobs(context, [kind]);
      else if (kind === 'save') saver.kill();
      else jobs.stop([kind]);
    },
  },
} satisfies Partial<Actions>;
