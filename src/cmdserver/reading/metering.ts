// The exposure meter at work.
import { encloses, formatSection } from '../../camera/geometry.js';
import { isRamp } from '../../camera/read-modes.js';
import { litSeconds, type ReadoutPlan } from '../../camera/readout-plan.js';
import { meteredAfter, type Meter } from '../../exposures/meter.js';
import { native, type View } from '../../native/addon.js';
import { newView, planesOf } from '../../native/view.js';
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

/** It keeps a ramp's first frame, which soon is only on a disk that may stall. */
class Probe {
  private readonly ends: View<Uint16Array>;
  private readonly rise: View<Int32Array>;
  private firstFrame: number | undefined;

  constructor(readonly meter: Meter) {
    [this.ends, this.rise] = [newView(Uint16Array, meter.area, 2), newView(Int32Array, meter.area)];
  }

  /** One hit does not move it, and it is light that has truly come. */
  async medianRise(snapshot: Snapshot, firstFrame: number, lastFrame: number): Promise<number> {
    const { meter, ends, rise } = this;
    const copy = (frame: number, plane: number): Promise<void> =>
      snapshot.copy(meter.area, frame, planesOf(ends, { first: plane, count: 1 }));
    if (firstFrame !== this.firstFrame) await copy(firstFrame, 0);
    this.firstFrame = firstFrame;
    await copy(lastFrame, 1);
    await native.combinePlanes(ends, { weights: [-1, 1], divisor: 1, deviation: false }, rise);
    const [median = NaN] = await native.quantiles(rise, [0.5]);
    return median;
  }
}

async function measure(
  store: Store,
  snapshot: Snapshot,
  probe: Probe,
): Promise<number | undefined> {
  const { meter } = probe;
  const { exposure, frameCount: frame } = snapshot;
  const { plan, serial: id } = exposure;
  const read = (frame - 1) % plan.reads;
  if (read < 1) return undefined;
  const signal = await probe.medianRise(snapshot, frame - 1 - read, frame - 1);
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
  let probe: Probe | undefined;
  let hasWarned = false;
  const onFailure = (error: unknown): undefined => {
    if (!hasWarned) warn(`the meter has no reading: ${reasonOf(error)}`);
    hasWarned = true;
  };
  for (let snapshot; (snapshot = buffer.snapshot());) {
    const { meter } = store.parameters;
    const { exposure, frameCount, ended } = snapshot;
    if (meter && !meterHindrance(meter, exposure.plan)) {
      if (probe?.meter !== meter) probe = new Probe(meter);
      const signal = await measure(store, snapshot, probe).catch(onFailure);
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
