// Runs the reducer on frames in shared memory.
import { formatSection, intersect, type Rect } from '../camera/geometry.js';
import { secondsSinceReset } from '../camera/readout-plan.js';
import type { Products, ReferenceLevels, Tally } from '../native/addon.js';
import { calibratedChipAt } from '../reduce/calibration.js';
import { chipModels, hasReferencePixels, type ChipModel } from '../reduce/chip-model.js';
import { correctionsFor } from '../reduce/corrections.js';
import { finestStepAdu, measureLevels, reduceRect, type Method } from '../reduce/reducer.js';
import { correctsReference, type Stack } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';

interface CachedLevels {
  /** Tells which frames they are of. */
  readonly key: string;
  readonly levels: Promise<ReferenceLevels>;
}

/** The reference pixels' levels, by the chip's section. All windows of an image share them. */
const lastLevels = new WeakMap<Snapshot, Map<string, CachedLevels>>();

function levelsOf(
  snapshot: Snapshot,
  chip: ChipModel,
  { frames, combination }: Stack,
): Promise<ReferenceLevels> {
  const byChip = lastLevels.get(snapshot) ?? new Map<string, CachedLevels>();
  const section = formatSection(chip.area);
  const key = JSON.stringify([frames, combination.readsPerImage]);
  const cached = byChip.get(section);
  if (cached?.key === key) return cached.levels;
  const levels = measureLevels(snapshot, chip, frames, combination.readsPerImage);
  lastLevels.set(snapshot, byChip.set(section, { key, levels }));
  return levels;
}

async function methodFor(snapshot: Snapshot, stack: Stack, rect: Rect): Promise<Method> {
  const { camera, plan } = snapshot.exposure;
  const { combination } = stack;
  const corrections = await correctionsFor(combination, camera);
  const chips = chipModels(camera)
    .filter(({ area }) => intersect(area, rect))
    .map((chip) => ({
      ...chip,
      gain: calibratedChipAt(corrections.calibration, chip.area)?.gain ?? chip.gain,
    }));
  const levels = new Map<ChipModel, ReferenceLevels>();
  for (const chip of correctsReference(combination) ? chips : []) {
    if (!hasReferencePixels([chip], plan.regions)) continue;
    levels.set(chip, await levelsOf(snapshot, chip, stack));
  }
  return {
    ...corrections,
    stack,
    chips,
    levels,
    sampling: { times: combination.estimator === 'frame' ? [] : secondsSinceReset(plan) },
    converter: { floorAdu: 0, inverted: false },
    resetWindows: plan.resetWindows,
  };
}

/** Returns the ADU that one stored integer stands for: the first step, doubled until every value fits. */
export async function reduceInto(
  snapshot: Snapshot,
  stack: Stack,
  rect: Rect,
  into: Products,
  firstStepAdu = finestStepAdu(stack),
  onTally?: (tally: Tally) => void,
): Promise<number> {
  const method = { ...(await methodFor(snapshot, stack, rect)), onTally };
  for (let stepAdu = firstStepAdu; ;) {
    const needed = await reduceRect(snapshot, method, rect, into, stepAdu);
    if (needed === stepAdu) return stepAdu;
    stepAdu = needed;
  }
}
