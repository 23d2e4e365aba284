import { scanOf, secondsSinceReset } from '../camera/readout-plan.js';
import { simulationOf } from '../camera/simulation.js';
import type { Driver, Feed } from '../controllers/controller.js';
import type { WordSource } from '../native/addon.js';
import type { ReadRequest } from '../store/exposure.js';

function computedWords({ source, camera, sim, surroundings, plan }: ReadRequest): WordSource {
  if (source.kind === 'replay') return source;
  if (source.kind === 'dgen') return { kind: 'generator' };
  return {
    kind: 'simulator',
    ...simulationOf(camera, sim, surroundings, secondsSinceReset(plan), plan.resetWindows),
  };
}

/** The simulator, the data generator or a replay, at the pace of the instance's controller. */
export async function computedFeed(request: ReadRequest, driver: Driver): Promise<Feed> {
  return {
    scan: scanOf(request.camera, request.plan),
    words: computedWords(request),
    ...(await driver.accompany?.(request)),
  };
}
