import { MOVING } from '../../devices/wheels/positions.js';
import { LONGEST_WAIT_SECONDS, sleep } from '../../support/waiting.js';
import { diskWarning } from '../disk-warning.js';
import { jobKinds, type JobKind } from '../jobs.js';
import { defineCommand, type Context } from '../language/command.js';

export const read = defineCommand({
  name: 'read',
  syntax: ['read [-c]'],
  help:
    'Starts an exposure and replies at once. -c repeats it until abort. During another read it ' +
    'waits for up to 5 s, and is then refused.',
  parse: (args) => ({ endless: args.option('-c') }),
  async run({ endless }, { reader, macro, jobs, store, attention }) {
    const { telescope, wheels } = store.parameters.surroundings;
    if (
      wheels?.positions.includes(MOVING) ||
      (jobs.isRunning(['telescope']) && telescope?.pointing === null)
    )
      attention(
        "a wheel or the telescope is still moving, and the header may not say where; send 'sync' before 'read'",
      );
    const [warning, started] = await Promise.all([
      diskWarning(store),
      reader.start({ endless, macroName: macro?.name ?? '' }),
    ]);
    if (warning !== undefined) attention(warning);
    if (!started) attention('the read was aborted before it began');
  },
});

/** Ends a wait at the next `abort`, or when the one who waits is gone. */
export async function interruptibly<Result>(
  { jobs, signal }: Context,
  wait: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  // AbortSignal.any() would keep every wait alive for as long as the connection.
  const either = new AbortController();
  const done = new AbortController();
  for (const source of [signal, jobs.abortSignal]) {
    const interrupt = (): void => {
      either.abort();
    };
    if (source.aborted) interrupt();
    source.addEventListener('abort', interrupt, { signal: done.signal });
  }
  try {
    return await wait(either.signal);
  } finally {
    done.abort();
  }
}

export const sync = defineCommand({
  name: 'sync',
  syntax: ['sync [read|save|macro|telescope|wheel|filter ...] [seconds]'],
  help:
    'Waits for those jobs (default: all), then for the given time more. Reports any job that ' +
    'has failed since the last sync, and any warning.',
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
    const { jobs, macro, attention } = context;
    const awaited = kinds.filter((kind) => kind !== 'macro' || !macro);
    const { abortCount } = jobs;
    await interruptibly(context, async (signal) => {
      if (await jobs.idle(awaited, signal)) await sleep(seconds, signal);
    });
    // What a client that has gone would have been told stays for the next one.
    if (context.signal.aborted) return;
    if (jobs.abortCount !== abortCount) attention("the wait was ended by 'abort'");
    if (!macro) jobs.takeNotices().forEach(attention);
    jobs.throwFailures(macro?.failureMark);
  },
});

async function stopJobs({ jobs, macro }: Context, kinds: readonly JobKind[]): Promise<void> {
  await jobs.abort(
    kinds,
    kinds.filter((kind) => kind !== 'macro' || !macro),
  );
}

export const abort = defineCommand({
  name: 'abort',
  syntax: ['abort [-r] [-m]'],
  help:
    'Stops the read and the macro, or only one of them. The frames that arrived can be saved. ' +
    'Every waiting sync returns with an Attention.',
  parse(args): JobKind[] {
    const [read, macro] = [args.option('-r'), args.option('-m')];
    return read === macro ? ['macro', 'read'] : [read ? 'read' : 'macro'];
  },
  run: (kinds, context) => stopJobs(context, kinds),
});

export const kill = defineCommand({
  name: 'kill',
  syntax: [`kill ${jobKinds.join('|')}`],
  help:
    'Stops a job that hangs. If a save is waiting for a hook, only the hook is ended and the ' +
    'image is still written; otherwise the save is given up and its frames are kept.',
  parse: (args) => args.keyword('the job', jobKinds),
  async run(kind, context) {
    const { jobs, saver, attention } = context;
    if (!jobs.isRunning([kind])) attention(`no ${kind} is running`);
    else if (kind === 'read' || kind === 'macro') await stopJobs(context, [kind]);
    else if (kind !== 'save' || !saver.killHooks()) jobs.stop([kind]);
  },
});
