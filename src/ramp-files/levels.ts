// The levels of the reference pixels in a ramp that is read strip by strip.
import { rectOf } from '../camera/geometry.js';
import type { Track } from '../fits/raw-series.js';
import { native, type ReferenceLevels, type View } from '../native/addon.js';
import { cropView, newView, planesOf } from '../native/view.js';
import { hasReferencePixels, type ChipModel } from '../reduce/chip-model.js';
import { measureLevels, newLevels } from '../reduce/reducer.js';
import { sourceOf } from '../reduce/strips.js';

/** A pass of its own, two frames at a time, since a strip does not hold the rows at both ends. */
export async function levelsOf<Chip extends ChipModel>(
  track: Track,
  chips: readonly Chip[],
): Promise<Map<Chip, ReferenceLevels>> {
  const withReference = chips.filter((chip) => hasReferencePixels([chip], [track.place]));
  const all = new Map(withReference.map((chip) => [chip, newLevels(chip, track.frames)]));
  if (all.size === 0) return all;
  const pair = newView(track.arrayType, track.place, 2);
  const rowOf = (view: View, y: number): View =>
    cropView(view, rectOf(view), { x: 0, y, width: view.width, height: 1 });
  for (let read = 0; read < track.frames; read++) {
    await track.read(planesOf(pair, { first: Math.min(read, 1), count: 1 }), read);
    for (const [chip, levels] of read > 0 ? all : []) {
      const source = sourceOf(pair, track.place);
      const measured = await measureLevels(source, chip, { first: 0, count: 2 }, 2);
      await native.copyPixels(rowOf(measured.columns, 1), rowOf(levels.columns, read));
      await native.copyPixels(rowOf(measured.rows, 1), rowOf(levels.rows, read));
    }
  }
  return all;
}
