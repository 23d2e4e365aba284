import { MOVING } from '../../camera/surroundings.js';
import { jobKinds, type JobKind } from '../../language/job-kinds.js';
import { LONGEST_WAIT_SECONDS, sleep } from '../../support/waiting.js';
import type { HookName } from '../jobs/hooks.js';
import type { Job } from '../jobs/jobs.js';
import { defineCommand, type Context } from '../language/command.js';
import { diskWarning } from '../reading/disk-warning.js';
import { interruptibly } from './interruptible.js';

const NEVER_BEGAN = 'the read was aborted before it began';

export const read = defineCommand({
  name: 'read',
  syntax: ['read [-c] [-tag word]'],
  help:
    'Starts an exposure and replies at once. -c repeats it until abort. During another read it ' +
    'waits for up to 5 s, and is then refused. -tag gives it a name for abort -tag.',
  parse: (args) => ({
    endless: args.option('-c'),
    tag: args.option('-tag') ? args.word('the tag') : undefined,
  }),
  async run({ endless, tag }, context) {
    const { reader, macro, jobs, store, line, attention } = context;
    if (line.isAborted) {
      reader.skip(context);
      line.hasRead = true;
      attention(NEVER_BEGAN);
      return;
    }
    const { telescope, wheels } = store.parameters.surroundings;
    if (
      wheels?.positions.includes(MOVING) ||
      (jobs.isRunning(['telescope']) && telescope?.pointing === null)
    )
      attention(
        "a wheel or the telescope is still moving, and the header may not say where; send 'sync' before 'read'",
      );
    const [warning, serial] = await Promise.all([
      diskWarning(store),
      reader.start({ endless, macroName: macro?.name ?? '' }, context, tag),
    ]);
    line.hasRead = true;
    if (warning !== undefined) attention(warning);
    if (serial === undefined) attention(NEVER_BEGAN);
    else if (reader.isStopping) attention('the read was aborted as it began');
  },
});

/** The jobs that may be waiting for a hook, so that it cannot wait for them. */
const WAITING_FOR_HOOK: Readonly<Record<HookName, readonly JobKind[]>> = {
  QueueEFiles: ['macro', 'read', 'dump', 'save'],
  QueueAFiles: ['macro', 'read', 'dump', 'save'],
  QueueFiles: ['macro', 'save'],
  QueueZFiles: [],
};

export const sync = defineCommand({
  name: 'sync',
  syntax: ['sync [read|save|macro|telescope|wheel|filter ...] [seconds]'],
  help:
    'Waits for those jobs (default: all), then for the given time more. A job of your own ' +
    "that has failed is an error. Another client's is an Attention, unless you have started no job.",
  parse(args) {
    const kinds: JobKind[] = [];
    while (/^[a-z]/i.test(args.peek()?.text ?? '')) {
      const word = args.keyword('the job', [...jobKinds, 'filter', 'all']);
      kinds.push(...(word === 'all' ? jobKinds : [word === 'filter' ? 'wheel' : word]));
      if (word === 'read') kinds.push('dump');
    }
    const seconds = args.isEmpty()
      ? 0
      : args.number('the time', { min: 0, max: LONGEST_WAIT_SECONDS });
    return { kinds: kinds.length > 0 ? kinds : jobKinds, seconds };
  },
  async run({ kinds, seconds }, context) {
    const { store, jobs, reporter, owner, macro, attention } = context;
    const hook = context.hook();
    const leftOut = macro ? ['macro'] : hook ? WAITING_FOR_HOOK[hook.name] : [];
    const awaited = kinds.filter((kind) => !leftOut.includes(kind));
    const [{ abortCount, lastNumber }, { lastId }] = [jobs, store.ledger];
    // An owner's exposure would be overwritten while it waited for all that others go on to start.
    const counts = (job: Job): boolean =>
      !owner.hasJobs ||
      job.owner.client === owner.client ||
      (job.rootJob <= lastNumber && !job.isStalled && !job.isHookStalled);
    await interruptibly(context, async (signal) => {
      if (await jobs.idle(awaited, signal, counts)) await sleep(seconds, signal);
    });
    // What a client that has gone would have been told stays for the next one.
    if (context.signal.aborted) return;
    if (jobs.abortCount !== abortCount) {
      attention("the wait was ended by 'abort'");
      if (!macro) context.line.isAborted = true;
    }
    if (!hook || owner.hasJobs) reporter.tellAtSync(owner, lastId, attention);
  },
});

const SLOW_TO_STOP = "the job has not ended yet; 'sync' waits for it";

async function stopJobs(
  { jobs, macro, attention, store, scriptFiles }: Context,
  kinds: readonly JobKind[],
): Promise<void> {
  // No script waits for an endless read, so the end of one is no news for them.
  const [newest] = store.exposures();
  const endsEndless = !kinds.includes('macro') && newest?.exposure.endless && jobs.isRunning(kinds);
  // First, since a script looks for that file as soon as its `sync` returns.
  if (!endsEndless) await scriptFiles.flagAbort(attention);
  const awaited = kinds.filter((kind) => kind !== 'macro' || !macro);
  if (!(await jobs.abort(kinds, awaited))) attention(SLOW_TO_STOP);
}

export const abort = defineCommand({
  name: 'abort',
  syntax: ['abort [-r] [-m]', 'abort -tag word'],
  help:
    'Stops the read and the macro, or only one of them. The frames that arrived can be saved. ' +
    "Every waiting sync returns with an Attention, a read after it on its line is left out, and scripts find the file geirsLstAbort. -tag stops only the read that 'read -tag' gave " +
    'that name, and disturbs nobody else.',
  parse(args): JobKind[] | string {
    if (args.option('-tag')) return args.word('the tag');
    const [read, macro] = [args.option('-r'), args.option('-m')];
    return read === macro ? ['macro', 'read'] : [read ? 'read' : 'macro'];
  },
  async run(which, context) {
    const { reader, jobs, attention } = context;
    if (typeof which !== 'string') await stopJobs(context, which);
    else if (!reader.stop(which)) attention('that read is not running');
    else if (!(await jobs.endSoon(['read']))) attention(SLOW_TO_STOP);
  },
});

export const kill = defineCommand({
  name: 'kill',
  syntax: [`kill ${jobKinds.join('|')}`],
  help:
    'Stops a job that hangs. If a save is waiting for a hook, only the hook is ended and the ' +
    'image is still written. Otherwise the saves whose folder does not answer are given up, or ' +
    'else all saves; their frames are kept.',
  parse: (args) => args.keyword('the job', jobKinds),
  async run(kind, context) {
    const { jobs, saver, attention } = context;
    if (!jobs.isRunning([kind])) attention(`no ${kind} is running`);
    else if (kind === 'read' || kind === 'macro') await stopJobs(context, [kind]);
    else if (kind === 'save') saver.kill();
    else jobs.stop([kind]);
  },
});
