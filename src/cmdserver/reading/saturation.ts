import { framePixels } from '../../camera/readout-plan.js';
import { native } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import type { Snapshot } from '../../store/frame-buffer.js';

/** They may have to come from the spool. */
const BATCH_PIXELS = 2 ** 24;

/** The most pixels above the limit in the last frame of any cycle, which has gathered the most light. */
export async function mostSaturatedPixels(snapshot: Snapshot, limit: number): Promise<number> {
  const { frameCount, regions, exposure } = snapshot;
  const { reads } = exposure.plan;
  const lastFrames = [
    { first: reads - 1, cycles: Math.floor(frameCount / reads) },
    { first: frameCount - 1, cycles: frameCount % reads === 0 ? 0 : 1 },
  ];
  const cyclesAtOnce = Math.ceil(BATCH_PIXELS / (reads * framePixels(exposure.plan)));
  let most = 0;
  for (const { first, cycles } of lastFrames.filter(({ cycles }) => cycles > 0)) {
    for (let done = 0; done < cycles; done += cyclesAtOnce) {
      const planes = Math.min(cyclesAtOnce, cycles - done);
      const counts = newView(Int32Array, { width: planes, height: 1 });
      for (const region of regions) {
        const frames = await snapshot.load(region, {
          first: first + done * reads,
          count: (planes - 1) * reads + 1,
        });
        await native.countAbove(
          { ...frames, planes, planeStride: reads * frames.planeStride },
          limit,
          counts,
        );
      }
      most = counts.data.reduce((a, b) => Math.max(a, b), most);
    }
  }
  return most;
}
