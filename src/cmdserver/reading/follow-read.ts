import { frameCount } from '../../camera/readout-plan.js';
import { orderRoe } from '../../daemon/roe-link.js';
import { NOBODY } from '../../exposures/owner-id.js';
import { endingOf, readCutShort, readEnded } from '../../exposures/reads.js';
import type { FrameBuffer, Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { counted } from '../../support/text.js';
import { monotonicMs } from '../../support/waiting.js';
import type { Job } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import type { SaveServices } from '../saving/run-save.js';
import type { Saver } from '../saving/saver.js';
import { followMeter } from './metering.js';
import { mostSaturatedPixels } from './saturation.js';

export interface Finish {
  readonly by: string;
  readonly atOnce: boolean;
}

/** Sees one exposure to its end, and throws if it has failed. The finisher's reason is a `Finish`. */
export async function followRead(
  { store, saver, dumper, spooler }: SaveServices & { readonly saver: Saver },
  buffer: FrameBuffer,
  job: Job,
  finisher: AbortController,
): Promise<void> {
  const serial = buffer.exposure?.serial ?? 0;
  const hasEnded = (): boolean => buffer.exposure?.progress.state !== 'reading';
  dumper.follow(buffer, job);
  saver.autosave(serial, 'as frames come', job);
  const metering = followMeter(store, buffer, {
    onGoal: (by) => finisher.abort({ by, atOnce: true } satisfies Finish),
    warn: warnerFor(store, job).pixels,
  });
  const { signal } = finisher;
  void buffer.changes.until(hasEnded, { signal }).then(async (isOver) => {
    if (!isOver)
      await orderRoe({ kind: 'shorten', serial, ...(signal.reason as Finish) }).catch(
        () => undefined,
      );
  });
  await buffer.changes.until(hasEnded, job.stopper);
  while (!hasEnded()) {
    // If geirs_roe hangs, it is the manager that ends the read.
    orderRoe({ kind: 'abort', serial }).catch(() => undefined);
    await buffer.changes.until(hasEnded, { seconds: 2 });
  }
  const snapshot = buffer.snapshot();
  if (!snapshot) return;
  const { progress, plan, endless } = snapshot.exposure;
  const [frames, expected] = [snapshot.frameCount, frameCount(plan)];
  saver.autosave(serial, 'at the end', job);
  // An abort is the usual end of an endless read.
  if (progress.state === 'aborted' && !(endless && job.stoppedBy))
    store.updateLedger((ledger) =>
      readCutShort(ledger, serial, job.stoppedBy ?? NOBODY, { frames, expected }),
    );
  await metering;
  await checkSaturation(store, snapshot, job);
  const ending = endingOf(snapshot.exposure, frames);
  if (ending) store.updateLedger((ledger) => readEnded(ledger, serial, ending, monotonicMs()));
  store.count({ frames, droppedFrames: progress.state === 'failed' ? expected - frames : 0 });
  if (!ending?.failure) return;
  const trouble = spooler.troubleOf(serial);
  const { kind, message } = ending.failure;
  throw new GeirsError(
    kind,
    trouble === undefined ? message : `${message}; the spool says: ${trouble}`,
  );
}

async function checkSaturation(store: Store, snapshot: Snapshot, job: Job): Promise<void> {
  const [limit, warn] = [store.parameters.saturationCheck, warnerFor(store, job).pixels];
  const pixels =
    limit === undefined
      ? 0
      : await mostSaturatedPixels(snapshot, limit).catch((error: unknown) => {
          warn(`satcheck could not look: ${reasonOf(error)}`);
          return 0;
        });
  if (pixels > 0) warn(`saturation: ${counted(pixels, 'pixel')} above ${limit ?? 0} ADU`);
}
