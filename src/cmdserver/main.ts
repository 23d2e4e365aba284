import { createServer, type Server } from 'node:net';
import { encodeReply } from '../client/protocol.js';
import { native } from '../native/addon.js';
import { errorLine } from './interpreter.js';
import { recover } from './recovery.js';
import { report, runDaemon } from '../daemon/lifecycle.js';
import { listenLocally, listenOnPort, MOST_CLIENTS } from '../daemon/listen.js';
import { openLog } from '../daemon/log.js';
import { Store } from '../store/store.js';
import { BufferGuard } from './buffer-guard.js';
import { parser } from './commands/table.js';
import { Connection } from './connection.js';
import { Dumper } from './dumps/dumper.js';
import { Hooks } from './hooks.js';
import { jobKinds, Jobs } from './jobs.js';
import type { Origin } from './language/command.js';
import { MacroRunner } from './macros/runner.js';
import { Reader } from './reader.js';
import { Saver } from './saving/saver.js';
import type { Services } from './services.js';
import { openDevices } from './surroundings/devices.js';

/** How long `quit` waits for a hook. */
const HOOK_PATIENCE_MS = 30_000;

function assemble(store: Store): Services {
  const log = openLog(store, 'cmd');
  const jobs = new Jobs(log, (last) =>
    store.updateGroup('activity', {
      failures: { count: store.parameters.activity.failures.count + 1, last: last.slice(0, 2000) },
    }),
  );
  const hooks = new Hooks(store, jobs, log);
  const guard = new BufferGuard(store);
  const dumper = new Dumper(store, jobs);
  const saver = new Saver({ store, jobs, hooks, guard, dumper });
  const reader = new Reader(store, jobs, hooks, guard, saver, dumper);
  const macros = new MacroRunner();
  // A moment later, so that the reply is on its way.
  const requestQuit = (): void => void setImmediate(() => void report({ kind: 'quit' }));
  return {
    store,
    log,
    parser,
    jobs,
    hooks,
    saver,
    dumper,
    reader,
    macros,
    devices: openDevices(store, jobs),
    history: [],
    requestQuit,
  };
}

function publishActivity({ store, jobs, macros }: Services): void {
  const publish = (): void => {
    const { position, isPaused: paused } = macros;
    const macro = position && {
      path: position.path,
      line: position.number,
      text: position.text.slice(0, 200),
      paused,
    };
    store.updateGroup('activity', { jobs: jobs.runningKinds, macro: macro ?? null });
  };
  jobs.changes.subscribe(publish);
  macros.changes.subscribe(publish);
  publish();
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
async function finishJobs({ jobs, saver, hooks }: Services): Promise<void> {
  jobs.refuseNew();
  jobs.stop(jobKinds.filter((kind) => kind !== 'save'));
  const impatience = setInterval(() => saver.killHooks(), HOOK_PATIENCE_MS);
  await jobs.idle(jobKinds);
  await saver.written();
  await jobs.idle(jobKinds);
  clearInterval(impatience);
  await hooks.run('QueueZFiles', [], AbortSignal.timeout(HOOK_PATIENCE_MS));
}

await runDaemon('geirs_cmdServer', async () => {
  // Queries must not wait for a save.
  native.favourEventLoop();
  const store = Store.open({ parameters: 'write', frames: 'read' });
  const services = assemble(store);
  const serverFor = (origin: Origin): Server =>
    createServer({ allowHalfOpen: true, noDelay: true, keepAlive: true }, (socket) => {
      void new Connection(socket, origin, services).serve();
    });
  await recover(services);
  const { door, ports } = store.configuration;
  const crowded = encodeReply(
    `${errorLine('', { kind: 'limit', message: `there are ${MOST_CLIENTS} clients already` })}\n`,
  );
  await listenOnPort(serverFor('tcp'), door, ports.command, 'CAMSERVERPORT', crowded);
  await listenLocally(serverFor('local'), 'command');
  // The console has no more rights than a client over TCP.
  await listenLocally(serverFor('tcp'), 'console');
  publishActivity(services);
  quitWhenIdle(services);
  return { stop: () => finishJobs(services) };
});
