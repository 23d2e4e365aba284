import type { Socket } from 'node:net';
import { join } from 'node:path';
import { firstExisting, freeBytesIn } from '../../disk/inspect.js';
import { describeProblem, findOnPath, runProgram } from '../../disk/run-program.js';
import type { Edit } from '../../exposures/order.js';
import type { OwnerId } from '../../exposures/owner-id.js';
import { native } from '../../native/addon.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { socketsOf, tcpSockets, withDescendants } from '../../support/processes.js';
import { Changes } from '../../support/waiting.js';
import { warnerFor } from './notices.js';

/** Before a read, before a save, after a save, and at `quit`. */
export type HookName = 'QueueEFiles' | 'QueueAFiles' | 'QueueFiles' | 'QueueZFiles';

export interface Hook {
  readonly name: HookName;
  readonly path: string;
}

export interface HookCall {
  readonly owner: OwnerId;
  readonly signal: AbortSignal;
  readonly args?: readonly string[];
  /** Gets the hook's `fits` commands, in place of the instance. */
  readonly edits?: Edit[];
}

export type RunningHook = Hook & HookCall & { readonly pid: number };

function isSocketOf(socket: Socket, pid: number): boolean {
  const processes = withDescendants(pid);
  const { remotePort, localPort } = socket;
  if (remotePort === undefined || localPort === undefined) {
    const { _handle: handle } = socket as Socket & { _handle?: { fd: number } | null };
    return processes.includes(native.peerProcess(handle?.fd ?? -1));
  }
  const inodes = processes.flatMap(socketsOf);
  return inodes.length > 0 && tcpSockets(remotePort, localPort).some((one) => inodes.includes(one));
}

/** The site's programs. One that fails is reported by the next `sync`, and stops nothing. */
export class Hooks {
  /** Fires when a hook has ended. */
  readonly ends = new Changes();
  private readonly running = new Set<RunningHook>();

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  /** Never throws. */
  async find(name: HookName, job: Pick<HookCall, 'owner'>): Promise<Hook | undefined> {
    try {
      const own = join(this.store.configuration.folders.home, 'scripts', name);
      const path = (await firstExisting([own])) ?? (await findOnPath(name));
      return path === undefined ? undefined : { name, path };
    } catch (error) {
      warnerFor(this.store, job).hook(`the hook ${name} cannot be looked for: ${reasonOf(error)}`);
      return undefined;
    }
  }

  async run(hook: Hook, call: HookCall): Promise<void> {
    const { signal, args = [] } = call;
    const { saveFolder } = this.store.parameters.settings;
    const { temporary } = this.store.configuration.folders;
    // A save to another folder must not hang because its hook cannot enter the usual one.
    const folder = await freeBytesIn(saveFolder).then(
      () => saveFolder,
      () => temporary,
    );
    let started: RunningHook | undefined;
    const outcome = await runProgram(hook.path, args, {
      folder,
      scratchFolder: temporary,
      signal,
      onStart: (pid) => this.running.add((started = { ...hook, ...call, pid })),
    });
    if (started) this.running.delete(started);
    this.log.info({ args, output: outcome.output }, `ran ${hook.path}`);
    if (outcome.problem !== undefined)
      warnerFor(this.store, call).hook(`the hook ${hook.path} ${describeProblem(outcome)}`);
    this.ends.notify();
  }

  /**
   * For a connection that has just opened: gives the running hook that it comes from, if any.
   * That takes a walk through /proc, so it is found out only when a command asks.
   */
  identify(socket: Socket): () => RunningHook | undefined {
    let candidates = [...this.running];
    let isKnown = false;
    return () => {
      candidates = candidates.filter(
        (hook) => this.running.has(hook) && (isKnown || isSocketOf(socket, hook.pid)),
      );
      isKnown = true;
      return candidates[0];
    };
  }
}
