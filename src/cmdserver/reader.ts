import { framesThatFit } from '../camera/capacity.js';
import { readModes } from '../camera/read-modes.js';
import { frameCount } from '../camera/readout-plan.js';
import { loadResetWindows } from '../config/reset-window-file.js';
import { orderRoe } from '../daemon/roe-link.js';
import { native } from '../native/addon.js';
import type { ReadRequest } from '../store/exposure.js';
import type { FrameBuffer, Snapshot } from '../store/frame-buffer.js';
import { RUN_READ_HOOK } from '../store/parameters.js';
import type { Store } from '../store/store.js';
import { GeirsError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { counted } from '../support/text.js';
import type { BufferGuard } from './buffer-guard.js';
import type { Dumper } from './dumps/dumper.js';
import type { Hooks } from './hooks.js';
import type { Jobs } from './jobs.js';
import type { Saver } from './saving/saver.js';

type ReadCall = Pick<ReadRequest, 'macroName' | 'endless'>;

/** geirs_srreConfig may have replaced them since the last look. */
export async function refreshResetWindows(
  store: Store,
  warn: (text: string) => void,
): Promise<void> {
  if (!readModes[store.parameters.readout.mode].resetsWindows) return;
  const resetWindows = await loadResetWindows(
    store.configuration.patternFolder,
    store.camera,
    warn,
  );
  store.updateGroup('readout', { resetWindows });
}

/** What `read` would freeze now. */
export function readRequestOf(store: Store, call: ReadCall): ReadRequest {
  const { idle, source, sim, counters, biases, surroundings } = store.parameters;
  const serial = (store.exposures()[0]?.exposure.serial ?? 0) + 1;
  const { camera, plan } = store;
  return { serial, camera, plan, idle, source, sim, counters, biases, surroundings, ...call };
}

/** The `read` job: starts exposures in geirs_roe and sees them to their end. */
export class Reader {
  constructor(
    private readonly store: Store,
    private readonly jobs: Jobs,
    private readonly hooks: Hooks,
    private readonly guard: BufferGuard,
    private readonly saver: Saver,
    private readonly dumper: Dumper,
  ) {}

  /** Returns once the first exposure is under way; false if it was aborted before that. */
  start(call: ReadCall): Promise<boolean> {
    return new Promise((resolve, reject: (error: unknown) => void) => {
      const job = async (signal: AbortSignal): Promise<void> => {
        // What goes wrong before the reply is the command's error, not one for `sync`.
        let buffer = await this.begin(call, signal).catch(reject);
        resolve(buffer !== undefined);
        while (buffer) {
          await this.follow(buffer, signal);
          buffer = call.endless ? await this.begin(call, signal) : undefined;
        }
      };
      this.jobs.startAlone('read', job).catch(reject);
    });
  }

  /** Takes over a read that was started before this process. */
  resume(wasFollowed: boolean): void {
    const [newest] = this.store.exposures();
    if (!newest) return;
    const isSettled =
      newest.ended && (!wasFollowed || this.guard.stateOf(newest.buffer) !== undefined);
    if (!isSettled) this.jobs.start('read', (signal) => this.follow(newest.buffer, signal));
  }

  private async begin(call: ReadCall, signal: AbortSignal): Promise<FrameBuffer | undefined> {
    const { store } = this;
    // `ctype srre` and geirs_srreConfig have said what there is to say about them.
    await refreshResetWindows(store, () => undefined);
    const request = readRequestOf(store, call);
    const room = framesThatFit(request.plan, store.configuration.bufferBytes);
    if (frameCount(request.plan) > room) {
      throw new GeirsError(
        'memory',
        `the read has ${counted(frameCount(request.plan), 'frame')}, but the shared memory holds ` +
          `${room}; start with a larger CAMSHMSZ or /dev/shm, or use subwindows`,
      );
    }
    if ((store.parameters.variables.GEIRS_FLAGS ?? 0) & RUN_READ_HOOK && !signal.aborted) {
      await this.hooks.run('QueueEFiles', [], signal);
    }
    return this.guard.overwrite(signal, async (buffer) => {
      await orderRoe({ kind: 'read', buffer: buffer.index, request });
      const { counters, sim } = store.parameters;
      store.update({
        counters: { ...counters, EXPO_NO: counters.EXPO_NO + 1 },
        sim: { ...sim, exposure: sim.exposure + 1 },
      });
    });
  }

  private async follow(buffer: FrameBuffer, signal: AbortSignal): Promise<void> {
    const hasEnded = (): boolean => buffer.exposure?.progress.state !== 'reading';
    this.dumper.follow(buffer);
    const saving = await this.saver.autosave('as frames come');
    if (!(await buffer.changes.until(hasEnded, { signal }))) {
      await orderRoe({ kind: 'abort' });
      await buffer.changes.until(hasEnded);
    }
    const snapshot = buffer.snapshot();
    if (!snapshot) return;
    if (!saving) await this.saver.autosave('at the end');
    await this.checkSaturation(snapshot);
    const { progress, plan } = snapshot.exposure;
    const droppedFrames = progress.state === 'failed' ? frameCount(plan) - snapshot.frameCount : 0;
    this.store.count({ frames: snapshot.frameCount, droppedFrames });
    if (progress.state !== 'failed') return;
    const arrived = `${snapshot.frameCount} of ${counted(frameCount(plan), 'frame')} arrived`;
    throw new GeirsError(progress.failure.kind, `${progress.failure.message}; ${arrived}`);
  }

  private async checkSaturation(snapshot: Snapshot): Promise<void> {
    const limit = this.store.parameters.saturationCheck;
    if (limit === undefined || snapshot.frameCount === 0) return;
    const { regions, reads } = snapshot.exposure.plan;
    let worst = 0;
    // The last frame of a cycle has gathered the most light.
    for (let end = reads; end < snapshot.frameCount + reads; end += reads) {
      const frame = { first: Math.min(end, snapshot.frameCount) - 1, count: 1 };
      const counts = regions.map((region) =>
        native.countAbove(snapshot.view(region, frame), limit),
      );
      worst = Math.max(worst, sum(await Promise.all(counts)));
    }
    if (worst > 0) this.jobs.notice(`saturation: ${counted(worst, 'pixel')} above ${limit} ADU`);
  }
}
