import { movingIn } from '../../camera/surroundings.js';
import { readSent } from '../../exposures/changes.js';
import { readsOf } from '../../exposures/choice.js';
import { heardAtSync, heardOfExposure } from '../../exposures/hearing.js';
import type { JobKind } from '../../exposures/job-record.js';
import { jobOf } from '../../exposures/jobs.js';
import { recordOf } from '../../exposures/ledger.js';
import { clientOf, lastingOwner } from '../../exposures/owner-id.js';
import { ownerChanged, ownerLeft, ownerSpoke } from '../../exposures/owners.js';
import { waitingOrders } from '../../exposures/placed-orders.js';
import { readNeverBegan } from '../../exposures/reads.js';
import { reportOf } from '../../exposures/reports.js';
import type { Parsed } from '../../language/table.js';
import { GeirsError } from '../../support/errors.js';
import { sleep } from '../../support/waiting.js';
import type { Actions, Context } from '../context.js';
import type { HookName } from '../jobs/hooks.js';
import type { Job } from '../jobs/jobs.js';
import { diskWarning } from '../reading/disk-warning.js';
import { done } from '../results.js';
import { interruptibly } from './interruptible.js';
import { tell } from './tell.js';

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
  { jobs, orders, macro, owner, warn, store, scriptFiles }: Context,
  kinds: readonly JobKind[],
): Promise<void> {
  // An abort is the usual end of an endless read, so it must not stop scripts that watch geirsLstAbort.
  const [newest] = store.exposures();
  const endsEndless = !kinds.includes('macro') && newest?.exposure.endless && jobs.isRunning(kinds);
  if (kinds.includes('read')) orders.cancelAll("by 'abort'");
  // First, since a script looks for that file as soon as its `sync` returns.
  if (!endsEndless) await scriptFiles.flagAbort(warn.disk);
  const awaited = kinds.filter((kind) => kind !== 'macro' || !macro);
  if (!(await jobs.abort(kinds, awaited, owner))) warn.interrupted(SLOW_TO_STOP);
}

async function stopRead(
  { reads, orders, jobs, owner, warn }: Context,
  which: { tag: string } | { id: number },
): Promise<void> {
  if ('id' in which && orders.cancel(which.id, "by 'abort -id'")) return;
  const { job, tag } = reads;
  const isMeant = 'tag' in which ? tag === which.tag : reads.hasMade(which.id);
  if (!job || !isMeant) {
    warn.ignored('that read is not running');
    return;
  }
  // Only a read's owner knows its tag.
  jobs.stop(['read'], 'tag' in which ? job.owner : owner);
  if (!(await jobs.endSoon(['read']))) warn.interrupted(SLOW_TO_STOP);
}

/** Which jobs a `sync` that begins now waits for. */
function awaitedBy(
  { store, owner, macro, hook }: Context,
  kinds: readonly JobKind[],
): (job: Job) => boolean {
  const running = hook();
  const leftOut = macro ? ['macro'] : running ? WAITING_FOR_HOOK[running.name] : [];
  const awaited = kinds.filter((kind) => !leftOut.includes(kind));
  const { lastId, owners } = store.ledger;
  return (job) => {
    // A client with jobs of its own does not wait for later jobs of others: they could overwrite its exposure.
    const isItsBusiness = !owners[owner]?.hasJobs || clientOf(job.owner) === clientOf(owner);
    if (!awaited.includes(job.kind))
      return isItsBusiness && awaited.includes('read') && !!job.holdsRead && !job.isStalled;
    return isItsBusiness || (job.turn <= lastId && !job.isStalled && !job.isHookStalled);
  };
}

/** No `abort` ends this wait, since one that concerns the exposure ends its jobs. */
async function syncExposure(
  { kinds, seconds, exposure }: Parsed<'sync'>,
  context: Context,
): Promise<void> {
  const { store, jobs, owner, signal } = context;
  const [last] = readsOf(store.ledger, owner);
  if (exposure === 'last' && last?.stage === 'never began' && last.refusal)
    throw new GeirsError('nodata', 'your last read was refused, and never began');
  const serial = exposure === 'last' ? last?.serial : exposure;
  if (serial === undefined) throw new GeirsError('nodata', "you have sent no 'read'");
  if (serial > store.ledger.lastSerial)
    throw new GeirsError('nodata', `there is no exposure ${serial} yet`);
  await store.ownChanges.until(() => !waitingOrders(store.ledger).includes(serial), { signal });
  const { ending, terms } = reportOf(store.ledger, serial) ?? {};
  // An order that never began has no job to tell of it.
  if (terms && ending?.failure && !recordOf(store.ledger, serial))
    throw new GeirsError(ending.failure.kind, ending.failure.message);
  const isAwaited = awaitedBy(context, kinds);
  const counts = (job: Job): boolean =>
    isAwaited(job) && !!jobOf(store.ledger, job.id)?.serials.includes(serial);
  if (await jobs.idle(counts, signal)) await sleep(seconds, signal);
  if (signal.aborted) return;
  const { progress, endless } =
    store.exposures().find((one) => one.exposure.serial === serial)?.exposure ?? {};
  if (exposure !== 'last' && progress?.state === 'aborted' && !endless)
    context.warn.aborted(`exposure ${serial} was aborted, and is short`);
  tell(context, heardOfExposure(store.ledger, owner, serial));
}

async function syncAll({ kinds, seconds }: Parsed<'sync'>, context: Context): Promise<void> {
  const { store, jobs, owner, macro, warn } = context;
  const [{ abortCount }, { lastId }] = [jobs, store.ledger];
  const isAwaited = awaitedBy(context, kinds);
  await interruptibly(context, async (signal) => {
    if (await jobs.idle(isAwaited, signal)) await sleep(seconds, signal);
  });
  // If the client has gone, its failures stay in the ledger for the next `sync`.
  if (context.signal.aborted) return;
  const wasAborted = jobs.abortCount !== abortCount;
  if (wasAborted) {
    warn.interrupted("the wait was ended by 'abort'");
    if (!macro) context.line.isAborted = true;
  }
  if (jobs.hasQuitAborted) warn.aborted('GEIRS is shutting down, and has aborted what was running');
  if (context.hook() && !store.ledger.owners[owner]?.hasJobs) return;
  const { warnings, ...hearing } = heardAtSync(store.ledger, owner, lastId);
  // An abort is told once.
  tell(context, {
    ...hearing,
    warnings: warnings.filter(({ code }) => !wasAborted || code !== 'aborted'),
  });
}

export const acquisitionActions = {
  read: {
    async run({ endless, tag }, context) {
      const { reads, macro, store, owner, line, warn } = context;
      store.updateLedger((ledger) => readSent(ledger, owner));
      if (line.isAborted) {
        store.updateLedger((ledger) => readNeverBegan(ledger, context, null));
        line.hasRead = true;
        warn.notBegun(NEVER_BEGAN);
        return done({ id: null });
      }
      const moving = movingIn(store.parameters.surroundings).map((name) =>
        ['filter', 'pointing', 'focus'].includes(name) ? 'a wheel or the telescope' : name,
      );
      for (const name of new Set(moving))
        warn.device(
          `${name} is still moving, and the header may not say where; send 'sync' before 'read'`,
        );
      const [warning, serial] = await Promise.all([
        diskWarning(store),
        reads.start({ endless, macroName: macro?.name ?? '' }, context, { tag }),
      ]);
      line.hasRead = true;
      if (warning !== undefined) warn.disk(warning);
      if (serial === undefined) warn.notBegun(NEVER_BEGAN);
      else if (reads.job?.stopper.signal.aborted) warn.aborted('the read was aborted as it began');
      return done({ id: serial ?? null });
    },
  },

  sync: {
    run: (wanted, context) =>
      (wanted.exposure === undefined ? syncAll : syncExposure)(wanted, context),
  },

  abort: {
    async run(which, context) {
      await ('kinds' in which ? stopJobs(context, which.kinds) : stopRead(context, which));
    },
  },

  owner: {
    run(wanted, { store, speaker, owner, macro, warn }) {
      if (macro) throw new GeirsError('unsupported', 'a macro is an owner by itself');
      if (wanted) {
        const named = (speaker.owner = lastingOwner(wanted.name));
        store.updateLedger((ledger) =>
          ownerChanged(ownerSpoke(ledger, named), named, wanted.reads ? { reads: true } : {}),
        );
      } else if (owner === speaker.itself) {
        warn.ignored('this connection has no name');
      } else {
        store.updateLedger((ledger) => ownerLeft(ledger, owner));
        speaker.owner = speaker.itself;
      }
    },
  },

  kill: {
    async run(kind, context) {
      const {
        jobs,
        saver,
        owner,
        warn,
        devices: { telescope },
      } = context;
      const isRunning = jobs.isRunning([kind]);
      if (isRunning && kind === 'telescope') jobs.stop([kind], owner);
      // Its slew may be another program's.
      if (kind === 'telescope' && telescope?.stop) await telescope.stop();
      else if (!isRunning) warn.ignored(`no ${kind} is running`);
      else if (kind === 'read' || kind === 'macro') await stopJobs(context, [kind]);
      else if (kind === 'save') saver.kill(owner);
      else jobs.stop([kind], owner);
    },
  },
} satisfies Partial<Actions>;
