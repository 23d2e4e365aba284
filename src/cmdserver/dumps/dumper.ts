import { readModes, takesReadCount } from '../../camera/read-modes.js';
import { frameCount } from '../../camera/readout-plan.js';
import { resolveTyped } from '../../config/folders.js';
import { withinDiskTimeout } from '../../disk/calls.js';
import { prepareFolder } from '../../disk/make-folder.js';
import { describeProblem, runProgram } from '../../disk/run-program.js';
import { writeBytes } from '../../disk/whole-file.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import type { FrameBuffer, Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { warnerOf } from '../../support/warnings.js';
import { annotationsOf } from '../header/primary.js';
import type { Job, Jobs } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import { writeDump, type Dump } from './dump-file.js';
import { callbackScript, DISK_PATIENCE_SECONDS, dumpStride, readDumpPlan } from './dump-plan.js';

/** Dumps are for watching a read as it runs: one that has waited this long gives way to the newest. */
const LONGEST_DELAY_MS = 2000;
const CALLBACK_SECONDS = 10;

type Warn = (problem: unknown) => void;

/** Follows one read's frames, noting when each was first seen. */
class Arrivals {
  latest: Snapshot;
  private readonly seen: { frames: number; atMs: number }[] = [];
  readonly stop: () => void;

  constructor(first: Snapshot) {
    this.latest = first;
    const look = (): void => {
      const now = first.buffer.snapshot();
      if (now?.exposure.serial !== first.exposure.serial) return;
      this.latest = now;
      this.seen.push({ frames: now.frameCount, atMs: performance.now() });
    };
    look();
    this.stop = first.buffer.changes.subscribe(look);
  }

  /** False if that frame will never come. */
  async waitFor(frame: number, signal: AbortSignal): Promise<boolean> {
    const isSettled = (): boolean =>
      this.latest.frameCount > frame || this.latest.ended || !this.latest.intact;
    await this.latest.buffer.changes.until(isSettled, { signal });
    return this.latest.frameCount > frame;
  }

  /** Frames must be asked for in order. */
  isStale(frame: number): boolean {
    this.seen.splice(
      0,
      this.seen.findIndex(({ frames }) => frames > frame),
    );
    return performance.now() - (this.seen[0]?.atMs ?? Infinity) > LONGEST_DELAY_MS;
  }
}

/** `sfdump`. It holds no buffer, so it can never delay a read. */
export class Dumper {
  /** Since `sfdump` was last set. */
  counts = { written: 0, skipped: 0 };
  private readonly running = new Map<number, Promise<void>>();

  constructor(
    private readonly store: Store,
    private readonly jobs: Jobs,
  ) {}

  follow(buffer: FrameBuffer, read: Job): void {
    const { dumpFile } = this.store.parameters;
    const snapshot = buffer.snapshot();
    if (dumpFile === undefined || !snapshot) return;
    const { serial, plan } = snapshot.exposure;
    if (!takesReadCount(plan.mode) && !readModes[plan.mode].interlaced) return;
    const arrivals = new Arrivals(snapshot);
    const warnOf: Warn = (problem) =>
      warnerFor(this.store, read).hook(`sfdump: ${reasonOf(problem)}`);
    const { owner, turn } = read;
    this.jobs.start({ kind: 'dump', owner, turn, serials: [serial] }, ({ stopper: { signal } }) => {
      const work = this.dumpAll(dumpFile, arrivals, signal, warnOf)
        .catch(warnOf)
        .finally(() => {
          arrivals.stop();
          this.running.delete(serial);
        });
      this.running.set(serial, work);
      return work;
    });
  }

  async finished({ exposure }: Snapshot): Promise<void> {
    await this.running.get(exposure.serial);
  }

  private async dumpAll(
    path: string,
    arrivals: Arrivals,
    signal: AbortSignal,
    warnOf: Warn,
  ): Promise<void> {
    const { store } = this;
    const { serial } = arrivals.latest.exposure;
    let record = heldRecordOf(store.ledger, serial);
    const plan = await readDumpPlan(path, store, warnOf);
    if (plan.windows.length === 0 || !record) return;
    const annotations = plan.values.VERB
      ? annotationsOf(
          record.order,
          warnerOf(({ text }) => warnOf(text)),
        )
      : undefined;
    const inFolder = <Result>(work: () => Promise<Result>): Promise<Result | undefined> =>
      withinDiskTimeout(plan.folder, work, DISK_PATIENCE_SECONDS).catch((error: unknown) => {
        warnOf(error);
        return undefined;
      });
    await inFolder(() => prepareFolder(plan.folder));

    const stride = dumpStride(plan, frameCount(arrivals.latest.exposure.plan));
    for (let frame = 0; await arrivals.waitFor(frame, signal); frame += stride) {
      const snapshot = arrivals.latest;
      const givesWay = frame + stride < snapshot.frameCount && arrivals.isStale(frame);
      const isWanted = !givesWay && !signal.aborted && store.parameters.dumpFile !== undefined;
      record = heldRecordOf(store.ledger, serial) ?? record;
      const dump = { plan, snapshot, record, frame, annotations };
      const written = isWanted ? await inFolder(() => writeDump(dump)) : undefined;
      this.counts[written ? 'written' : 'skipped']++;
      if (!written) store.count({ skippedDumps: 1 });
      if (written) await this.stampAndCallBack(dump, written, signal).catch(warnOf);
    }
  }

  private async stampAndCallBack(
    { plan, frame }: Dump,
    path: string,
    signal: AbortSignal,
  ): Promise<void> {
    const { TSTMP = '', CALLB = '' } = plan.values;
    if (TSTMP.trim() !== '') {
      const line = `${path} ${new Date().toISOString()} ${plan.windows.length}\n`;
      const stamp = resolveTyped(plan.folder, TSTMP.trim());
      const scratch = { overwrite: true, scratch: true };
      await withinDiskTimeout(stamp, () => writeBytes(stamp, Buffer.from(line), scratch));
    }
    if (CALLB.trim() === '') return;
    const outcome = await runProgram(
      '/bin/sh',
      ['-c', callbackScript(CALLB, frame + 1), 'sh', path],
      {
        folder: plan.folder,
        scratchFolder: this.store.configuration.folders.temporary,
        signal,
        seconds: CALLBACK_SECONDS,
      },
    );
    if (outcome.problem !== undefined) throw new Error(`CALLB ${describeProblem(outcome)}`);
  }
}
