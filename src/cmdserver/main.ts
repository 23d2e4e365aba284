import { createServer, type Server } from 'node:net';
import { report, runDaemon } from '../daemon/lifecycle.js';
import { listenLocally, listenOnPort, MOST_CLIENTS } from '../daemon/listen.js';
import { openLog } from '../daemon/log.js';
import { jobKinds } from '../exposures/job-record.js';
import { failureText } from '../exposures/jobs.js';
import { NOBODY } from '../exposures/owner-id.js';
import { encodeReply } from '../language/replies.js';
import { native } from '../native/addon.js';
import { lockInstance } from '../store/segments.js';
import { Store } from '../store/store.js';
import type { Logger } from '../support/logger.js';
import { Deadline } from '../support/waiting.js';
import { actions } from './commands/actions.js';
import { Connection } from './connection.js';
import type { Origin, Services } from './context.js';
import { Dumper } from './dumps/dumper.js';
import { Electronics } from './electronics.js';
import { raiseFailureAlarms } from './failure-alarms.js';
import { Hooks } from './jobs/hooks.js';
import { Jobs } from './jobs/jobs.js';
import { publishMacro } from './macros/publish.js';
import { MacroState } from './macros/state.js';
import { keepNightLog } from './night-notes.js';
import { serveOrderCalls } from './ordering/calls.js';
import { Orders } from './reading/orders.js';
import { ReadJobs } from './reading/read-jobs.js';
import { resumeJobs, takeOverLedger } from './recovery.js';
import { errorLine } from './results.js';
import { Saver } from './saving/saver.js';
import { ScriptFiles } from './script-files.js';
import { Spooler } from './spool/spooler.js';
import { logDeviceChanges } from './surroundings/device-log.js';
import { openDevices } from './surroundings/devices.js';
import { keepTimingLog } from './timing-log.js';

/** How long `quit` waits for a hook. */
const HOOK_PATIENCE_MS = 30_000;
const SPOOL_PATIENCE_SECONDS = 3;

function logEvents(store: Store, log: Logger): void {
  store.onEvent((event) => {
    if (event.kind === 'noticed') log.warn(event.notice.text);
    if (event.kind !== 'job failed' || !event.failure.news) return;
    log.error({ job: event.job.id }, failureText(event.job, event.failure));
    store.count({ failures: 1 });
  });
}

function createServices(store: Store, log: Logger): Services {
  const jobs = new Jobs(store, log);
  const forSaving = {
    store,
    jobs,
    hooks: new Hooks(store, log),
    dumper: new Dumper(store, jobs),
    spooler: new Spooler(store),
    scriptFiles: new ScriptFiles(store),
  };
  const saver = new Saver(forSaving);
  const devices = openDevices(store, jobs);
  const electronics = new Electronics(store, jobs);
  const reads = new ReadJobs(forSaving, saver, electronics, devices);
  const macros = new MacroState();
  // A moment later, so that the reply is on its way.
  const requestQuit = (): void => void setImmediate(() => void report({ kind: 'quit' }));
  return {
    ...forSaving,
    log,
    actions,
    saver,
    electronics,
    reads,
    orders: new Orders(store, jobs, reads),
    macros,
    devices,
    history: [],
    requestQuit,
  };
}

/** TMOUT: quits when there has been no read for that long and nothing else is running. */
function quitWhenIdle({ store, jobs, log, requestQuit }: Services): void {
  const { idleQuitSeconds } = store.configuration;
  if (idleQuitSeconds === 0) return;
  const timer = setTimeout(() => {
    if (jobs.isRunning(jobKinds)) {
      timer.refresh();
      return;
    }
    log.warn(`quitting after ${idleQuitSeconds} s without a read (TMOUT)`);
    requestQuit();
  }, idleQuitSeconds * 1000);
  let wasReading = false;
  jobs.changes.subscribe(() => {
    if (wasReading) timer.refresh();
    wasReading = jobs.isRunning(['read']);
  });
}

/** Ends the read and the macro, but lets every save finish. */
async function finishJobs({
  jobs,
  orders,
  saver,
  hooks,
  spooler,
  devices,
}: Services): Promise<void> {
  jobs.refuseNew();
  orders.cancelAll('as GEIRS was shutting down');
  jobs.stop(
    jobKinds.filter((kind) => kind !== 'save'),
    NOBODY,
  );
  saver.giveUpSooner();
  const impatience = setInterval(() => saver.killHooks(), HOOK_PATIENCE_MS);
  hooks.ends.subscribe(() => impatience.refresh());
  await jobs.idle();
  const owner = NOBODY;
  const hook = await hooks.find('QueueZFiles', { owner });
  if (hook) await hooks.run(hook, { owner, signal: AbortSignal.timeout(HOOK_PATIENCE_MS) });
  // A client or that hook may have asked for one more save.
  await jobs.idle();
  await Promise.all([spooler.flush(SPOOL_PATIENCE_SECONDS), devices.end()]);
}

/** If the segments were unlinked, as at a log-out, the frames would vanish with this process. */
function leaveFramesBehind(store: Store): void {
  const deadline = new Deadline(0.1);
  // The lock keeps a new instance waiting meanwhile. The manager gives it up as it dies.
  while (!deadline.hasPassed)
    if (lockInstance()) {
      store.restoreNames();
      return;
    }
}

void runDaemon('geirs_cmdServer', async () => {
  // Queries must not wait for a save.
  native.favourEventLoop();
  const store = Store.inherit({ parameters: 'write', frames: 'read' });
  const log = openLog(store, 'cmd');
  logEvents(store, log);
  keepNightLog(store);
  raiseFailureAlarms(store);
  await takeOverLedger(store);
  const services = createServices(store, log);
  const serverFor = (origin: Origin): Server =>
    createServer({ allowHalfOpen: true, noDelay: true, keepAlive: true }, (socket) => {
      void new Connection(socket, origin, services).serve();
    });
  services.spooler.start();
  resumeJobs(services);
  void services.electronics.watch();
  logDeviceChanges(store);
  const { access, ports } = store.configuration;
  const crowded = encodeReply(
    `${errorLine('', { kind: 'limit', message: `there are ${MOST_CLIENTS} clients already` })}\n`,
  );
  await listenOnPort(serverFor('tcp'), access, ports.command, 'CAMSERVERPORT', crowded);
  await listenLocally(serverFor('local'), 'command');
  // The console has no more rights than a client over TCP.
  await listenLocally(serverFor('tcp'), 'console');
  await serveOrderCalls(services);
  publishMacro(store, services.macros);
  keepTimingLog(store);
  quitWhenIdle(services);
  return { stop: () => finishJobs(services), onOrphaned: () => leaveFramesBehind(store) };
});
