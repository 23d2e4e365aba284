import { frameCount, framePixels } from '../../camera/readout-plan.js';
import { orderRoe } from '../../daemon/roe-link.js';
import { SilentDiskError } from '../../disk/calls.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import type { HeldRecord } from '../../exposures/record.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { SPOOL_FORMAT } from '../../store/spool-files.js';
import type { SpoolNote } from '../../store/spool-notes.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import { Changes, endsWithin, sleep } from '../../support/waiting.js';
import { warnerFor } from '../jobs/notices.js';
import type { SpoolWriter } from './spool-writer.js';

/** Each batch is synced, so it must take little time, and small frames must share one. */
const BATCH_BYTES = 2 ** 25;
const GATHERING_SECONDS = 0.2;
const STALL_SECONDS = 5;
const RETRY_SECONDS = 0.5;

/** Keeps one exposure's spool up with its frames and its record, and removes it with the exposure. */
export class SpoolKeeper {
  readonly changes = new Changes();
  /** Why the disk is not taking frames. */
  trouble: string | undefined;
  private isResumed = false;
  private hasWarned = false;
  private noted: { readonly record: HeldRecord; readonly snapshot: Snapshot } | undefined;

  constructor(
    private readonly store: Store,
    private readonly first: Snapshot,
    readonly writer: SpoolWriter,
  ) {}

  /** Whether the disk has all that there is. */
  get isUpToDate(): boolean {
    const now = this.now();
    return (
      !now ||
      (this.isResumed && !this.isNoteStale(now) && this.writer.frames >= now.snapshot.frameCount)
    );
  }

  /** Returns once a later read has taken the buffer. */
  async run(): Promise<void> {
    const { store, first, changes } = this;
    const look = (): void => changes.notify();
    const ends = [first.buffer.changes, store.ownChanges].map((source) => source.subscribe(look));
    while (first.intact) {
      const step = this.step();
      if (!(await endsWithin(step, STALL_SECONDS)))
        this.noteTrouble(new SilentDiskError(this.writer.files.folder));
      await step.then(
        () => (this.trouble = undefined),
        (error: unknown) => this.noteTrouble(error),
      );
      look();
      if (this.trouble !== undefined) await sleep(RETRY_SECONDS);
      await changes.until(() => !first.intact || !this.isUpToDate);
      await changes.until(() => this.isUrgent(), { seconds: GATHERING_SECONDS });
    }
    for (const end of ends) end();
    await this.writer.files.remove();
  }

  private now(): { record: HeldRecord; snapshot: Snapshot } | undefined {
    const { serial } = this.first.exposure;
    const [snapshot, record] = [
      this.first.buffer.snapshot(),
      heldRecordOf(this.store.ledger, serial),
    ];
    return record && snapshot?.exposure.serial === serial ? { record, snapshot } : undefined;
  }

  private isNoteStale({ record, snapshot }: NonNullable<typeof this.noted>): boolean {
    const { noted } = this;
    if (noted?.snapshot.ended !== snapshot.ended) return true;
    // The ledger makes new records of unchanged ones.
    const facts = ({ stage, outcome, order, saves, deviceChanges }: HeldRecord): unknown[] => [
      stage,
      outcome,
      order,
      deviceChanges,
      saves.length,
      ...saves,
    ];
    const before = facts(noted.record);
    return facts(record).some((fact, at) => fact !== before[at]);
  }

  private get batchFrames(): number {
    const { plan } = this.first.exposure;
    const inBytes = BATCH_BYTES / (2 * framePixels(plan));
    return Math.max(Math.floor(Math.min(inBytes, this.writer.files.spool.places / 4)), 1);
  }

  private isUrgent(): boolean {
    const { snapshot } = this.now() ?? {};
    return (
      !snapshot || snapshot.ended || snapshot.frameCount - this.writer.frames >= this.batchFrames
    );
  }

  private async step(): Promise<void> {
    const { writer, store } = this;
    if (!this.isResumed) await writer.resume();
    this.isResumed = true;
    const now = this.now();
    if (!now) return;
    const { record, snapshot } = now;
    const { exposure, ended, frameCount: arrived } = snapshot;
    const { serial, plan } = exposure;
    const release = (): void => {
      if (!ended && writer.files.spool.places < frameCount(plan))
        orderRoe({ kind: 'release', serial, frames: writer.frames }).catch(() => undefined);
    };
    if (!this.noted) release();
    if (this.isNoteStale(now)) {
      const { jobs, lastId } = store.ledger;
      const saving = jobs.filter(
        ({ kind, serials }) => kind === 'save' && serials.includes(serial),
      );
      const note: SpoolNote = {
        format: SPOOL_FORMAT,
        exposure,
        frames: ended ? arrived : null,
        record,
        jobs: saving,
        lastId,
      };
      await writer.files.write(writer.files.notePath, Buffer.from(`${JSON.stringify(note)}\n`));
      this.noted = now;
    }
    const count = clamp(arrived - writer.frames, 0, this.batchFrames);
    if (count === 0) return;
    // Only a spool that somebody has cut or removed lacks frames that the ring has given up.
    if (writer.frames < snapshot.oldestInRing) throw new Error('it has lost frames that it had');
    await writer.append(snapshot, record, count);
    release();
  }

  private noteTrouble(error: unknown): void {
    const { store, writer } = this;
    const { record } = this.now() ?? {};
    this.trouble = reasonOf(error);
    this.changes.notify();
    if (!record || this.hasWarned) return;
    this.hasWarned = true;
    warnerFor(store, { owner: record.owner, id: record.job }).disk(
      `the spool in ${writer.files.folder} has stopped after ${writer.frames} frames (${this.trouble}); later ones wait in memory, and GEIRS keeps trying`,
    );
  }
}
