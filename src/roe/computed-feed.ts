import { scanOf, secondsSinceReset } from '../camera/readout-plan.js';
import { simulationOf } from '../camera/simulation.js';
import { readStarList } from '../config/star-list.js';
import type { Driver, Feed } from '../controllers/controller.js';
import type { ComputedSource, ReadRequest } from '../exposures/exposure.js';
import type { WordSource } from '../native/addon.js';

async function computedWords(
  source: ComputedSource,
  { camera, sim, surroundings, plan }: ReadRequest,
): Promise<WordSource> {
  if (source.kind === 'replay') return source;
  if (source.kind === 'dgen') return { kind: 'generator' };
  const stars = sim.starFile === undefined ? undefined : await readStarList(sim.starFile);
  return {
    kind: 'simulator',
    ...simulationOf(camera, sim, surroundings, secondsSinceReset(plan), plan.resetWindows, stars),
  };
}

/** The simulator, the data generator or a replay, at the pace of the instance's controller. */
export async function computedFeed(
  source: ComputedSource,
  request: ReadRequest,
  driver: Driver,
): Promise<Feed> {
  return {
    scan: scanOf(request.camera, request.plan),
    words: await computedWords(source, request),
    ...(await driver.accompany?.(request)),
  };
}
