// The exposure meter at work.
import { encloses, formatSection } from '../../camera/geometry.js';
import { isRamp } from '../../camera/read-modes.js';
import { litSeconds, type ReadoutPlan } from '../../camera/readout-plan.js';
import { meteredAfter, type Meter } from '../../exposures/meter.js';
import { endsOf } from '../../images/frame-batches.js';
import { native } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import type { FrameBuffer, Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { Changes, sleep } from '../../support/waiting.js';

/** Frames that come faster share a reading. */
const LEAST_PAUSE_SECONDS = 0.02;

/** Why it has nothing to measure in such a read. */
export function meterHindrance(
  { area }: Meter,
  { mode, regions }: ReadoutPlan,
): string | undefined {
  if (!isRamp(mode)) return `the meter serves ramps, and does nothing in ${mode}`;
  if (regions.some((region) => encloses(region, area))) return undefined;
  return `the meter does nothing, since ${formatSection(area)} is not within one window`;
}

/** The median of the area's rise since the ramp began. One hit does not move it, and it is light that has truly come. */
async function measure(
  store: Store,
  snapshot: Snapshot,
  meter: Meter,
): Promise<number | undefined> {
  const { exposure, frameCount: frame } = snapshot;
  const { plan, serial: id } = exposure;
  const read = (frame - 1) % plan.reads;
  if (read < 1) return undefined;
  const rise = newView(Int32Array, meter.area);
  const ends = await endsOf(snapshot, meter.area, { first: frame - 1 - read, count: read + 1 });
  await native.combinePlanes(ends, { weights: [-1, 1], divisor: 1, deviation: false }, rise);
  const [signal = NaN] = await native.quantiles(rise, [0.5]);
  const { metered, meter: inForce } = store.parameters;
  if (!snapshot.intact || inForce !== meter) return undefined;
  const isSameRamp = metered?.reading.id === id && metered.reading.frame >= frame - read;
  if (isSameRamp && metered.reading.frame >= frame) return signal;
  const seconds = litSeconds(plan, read) - litSeconds(plan, 0);
  store.update({
    metered: meteredAfter(
      isSameRamp ? metered.curve : [],
      { id, frame, seconds, signal },
      meter.goalAdu,
    ),
  });
  return signal;
}

/** Returns with the read's end, once its last frame is measured. */
export async function followMeter(
  store: Store,
  buffer: FrameBuffer,
  { onGoal, warn }: { onGoal: (reason: string) => void; warn: (text: string) => void },
): Promise<void> {
  const changes = new Changes();
  const ends = [buffer.changes, store.ownChanges].map((one) =>
    one.subscribe(() => changes.notify()),
  );
  if (store.parameters.metered && store.parameters.metered.reading.id !== buffer.exposure?.serial)
    store.update({ metered: undefined });
  let hasWarned = false;
  const onFailure = (error: unknown): undefined => {
    if (!hasWarned) warn(`the meter has no reading: ${reasonOf(error)}`);
    hasWarned = true;
  };
  for (let snapshot; (snapshot = buffer.snapshot());) {
    const { meter } = store.parameters;
    const { exposure, frameCount, ended } = snapshot;
    if (meter && !meterHindrance(meter, exposure.plan)) {
      const signal = await measure(store, snapshot, meter).catch(onFailure);
      if (!ended && meter.goalAdu !== null && (signal ?? -Infinity) >= meter.goalAdu)
        onGoal(`meter: ${meter.goalAdu} ADU in ${formatSection(meter.area)}`);
      if (!ended) await sleep(LEAST_PAUSE_SECONDS);
    }
    if (ended) break;
    await changes.until(
      () =>
        buffer.exposure !== exposure ||
        store.parameters.meter !== meter ||
        (!!meter && buffer.snapshot()?.frameCount !== frameCount),
    );
  }
  for (const end of ends) end();
}
