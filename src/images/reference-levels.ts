import { formatSection, rectOf, type Run } from '../camera/geometry.js';
import { native, type ReferenceLevels } from '../native/addon.js';
import { cropView } from '../native/view.js';
import type { ChipModel } from '../reduce/chip-model.js';
import { measureLevels, newLevels, type FrameSource } from '../reduce/reducer.js';
import type { Stack } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { itemAt } from '../support/lists.js';
import { FrameBatch } from './frame-batches.js';

interface CachedLevels {
  /** Tells which frames they are of. */
  readonly key: string;
  readonly levels: Promise<ReferenceLevels>;
}

/** By the chip's section. All windows of an image share them. */
const lastLevels = new WeakMap<Snapshot, Map<string, CachedLevels>>();

/** For frames that are resident. */
export function sourceInMemory(snapshot: Snapshot): FrameSource {
  return {
    regions: snapshot.regions,
    view: (rect, frames) => itemAt(snapshot.inRing(rect, frames), 0),
  };
}

async function copyRows(
  from: ReferenceLevels,
  rows: Run,
  to: ReferenceLevels,
  first: number,
): Promise<void> {
  for (const side of ['columns', 'rows'] as const) {
    const [all, place] = [rectOf(from[side]), { ...rectOf(from[side]), height: rows.count }];
    await native.copyPixels(
      cropView(from[side], all, { ...place, y: rows.first }),
      cropView(to[side], rectOf(to[side]), { ...place, y: first }),
    );
  }
}

/** Short cycles go whole into a batch, several at a time. A long one goes through it behind its first frame. */
async function measureInBatches(
  snapshot: Snapshot,
  chip: ChipModel,
  stack: Stack,
  signal?: AbortSignal,
): Promise<ReferenceLevels> {
  const {
    frames,
    combination: { readsPerImage: reads },
  } = stack;
  const [batch, all] = [new FrameBatch(snapshot, frames.count), newLevels(chip, frames.count)];
  const span = Math.max(Math.floor((1 + batch.room) / reads), 1) * reads;
  for (let start = 0; start < frames.count; start += span) {
    const end = Math.min(start + span, frames.count);
    for (let next = start + 1; next < end; next += batch.room) {
      signal?.throwIfAborted();
      const count = Math.min(batch.room, end - next);
      const held = await batch.fill(snapshot, frames.first + start, {
        first: frames.first + next,
        count,
      });
      await copyRows(await measureLevels(batch, chip, held, reads), { first: 1, count }, all, next);
    }
  }
  return all;
}

/** The levels of a chip's reference pixels in the stack's frames. */
export function levelsOf(
  snapshot: Snapshot,
  chip: ChipModel,
  stack: Stack,
  signal?: AbortSignal,
): Promise<ReferenceLevels> {
  const { frames, combination } = stack;
  const byChip = lastLevels.get(snapshot) ?? new Map<string, CachedLevels>();
  const section = formatSection(chip.area);
  const key = JSON.stringify([frames, combination.readsPerImage]);
  const cached = byChip.get(section);
  if (cached?.key === key) return cached.levels;
  const levels = snapshot.isResident(frames)
    ? measureLevels(sourceInMemory(snapshot), chip, frames, combination.readsPerImage)
    : measureInBatches(snapshot, chip, stack, signal);
  lastLevels.set(snapshot, byChip.set(section, { key, levels }));
  levels.catch(() => byChip.delete(section));
  return levels;
}
