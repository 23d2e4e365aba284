import { native } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import type { Snapshot } from '../../store/frame-buffer.js';

/** The most pixels above the limit in the last frame of any cycle, which has gathered the most light. */
export async function mostSaturatedPixels(snapshot: Snapshot, limit: number): Promise<number> {
  const { frameCount, regions, exposure } = snapshot;
  const { reads } = exposure.plan;
  const lastFrames = [
    { first: reads - 1, cycles: Math.floor(frameCount / reads) },
    { first: frameCount - 1, cycles: frameCount % reads === 0 ? 0 : 1 },
  ];
  let most = 0;
  for (const { first, cycles } of lastFrames.filter(({ cycles }) => cycles > 0)) {
    const counts = newView(Int32Array, { width: cycles, height: 1 });
    for (const region of regions) {
      const frames = snapshot.view(region, { first, count: cycles });
      await native.countAbove(
        { ...frames, planeStride: reads * frames.planeStride },
        limit,
        counts,
      );
    }
    most = counts.data.reduce((a, b) => Math.max(a, b), most);
  }
  return most;
}
