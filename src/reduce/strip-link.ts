// What lets a ramp that is reduced in strips give the same pixels as one that lies in memory whole.
import { intersect, rectOf, type Rect } from '../camera/geometry.js';
import type { Track } from '../fits/raw-series.js';
import { native, type LightCurve, type Surroundings } from '../native/addon.js';
import { cropView, newView, planesOf } from '../native/view.js';
import type { ChipModel } from './chip-model.js';
import { recipeFor, type Method, type StripLink } from './reducer.js';

/** Frames that can be read row by row. */
export type FrameTrack = Pick<Track, 'place' | 'frames' | 'arrayType' | 'read'>;

const [WORDS, Y, RADIUS_SQUARED] = [5, 1, 2];

/** The charge that has spread from a strip, and the rows that it reaches. */
interface Spreads {
  readonly chip: ChipModel;
  readonly strip: Rect;
  readonly words: Int32Array;
  readonly lowest: number;
  readonly highest: number;
}

function forEachSpread(
  { words, strip }: Pick<Spreads, 'words' | 'strip'>,
  visit: (y: number, reach: number, at: number) => void,
): void {
  for (let at = 0; at < words.length; at += WORDS)
    visit(
      strip.y + (words[at + Y] ?? 0),
      Math.floor(Math.sqrt(words[at + RADIUS_SQUARED] ?? 0)),
      at,
    );
}

async function lightsOf(track: FrameTrack, method: Method): Promise<Map<ChipModel, LightCurve>> {
  const { place, frames, arrayType } = track;
  const ends = newView(arrayType, place, 2);
  for (const [plane, frame] of [0, frames - 1].entries())
    await track.read(planesOf(ends, { first: plane, count: 1 }), frame);
  const lights = new Map<ChipModel, LightCurve>();
  for (const chip of method.chips) {
    const part = intersect(place, chip.area);
    if (!part) continue;
    const recipe = recipeFor(method, chip, part);
    const rows = await native.rowsForLight(cropView(ends, place, part), recipe);
    if (rows.length === 0) continue;
    const packed = newView(arrayType, { width: place.width, height: rows.length }, frames);
    const all = rectOf(packed);
    for (let first = 0, end = 1; first < rows.length; end++) {
      const y = rows[first] ?? 0;
      if (rows[end] === y + end - first) continue;
      const run = cropView(packed, all, { ...all, y: first, height: end - first });
      await track.read(run, 0, part.y - place.y + y);
      first = end;
    }
    const columns = cropView(packed, all, { ...all, x: part.x - place.x, width: part.width });
    lights.set(chip, await native.measureLight(columns, recipe, rows, part.height));
  }
  return lights;
}

export class LinkedStrips implements StripLink {
  private readonly known: Spreads[] = [];

  private constructor(private readonly lights: ReadonlyMap<ChipModel, LightCurve>) {}

  static async of(track: FrameTrack, method: Method): Promise<LinkedStrips> {
    return new LinkedStrips(await lightsOf(track, method));
  }

  around(chip: ChipModel, { y: first, height }: Rect): Surroundings {
    const words: number[] = [];
    const reaches = (low: number, high: number): boolean => low < first + height && high >= first;
    for (const spreads of this.known) {
      if (spreads.chip !== chip || !reaches(spreads.lowest, spreads.highest)) continue;
      forEachSpread(spreads, (y, reach, at) => {
        if (!reaches(y - reach, y + reach)) return;
        for (let word = 0; word < WORDS; word++)
          words.push(word === Y ? y - first : (spreads.words[at + word] ?? 0));
      });
    }
    const light = this.lights.get(chip) ?? { intervals: [], errors: [] };
    return { light, spreads: Int32Array.from(words) };
  }

  note(chip: ChipModel, strip: Rect, words: Int32Array): void {
    let [lowest, highest] = [Infinity, -Infinity];
    forEachSpread({ words, strip }, (y, reach) => {
      lowest = Math.min(lowest, y - reach);
      highest = Math.max(highest, y + reach);
    });
    this.known.push({ chip, strip, words, lowest, highest });
  }

  /** The rows of that place which were reduced before a later strip's charge was known to reach them. */
  overtaken(place: Rect): Rect[] {
    const runs: Rect[] = [];
    const reached = this.known
      .map(({ lowest, strip }) => ({ from: Math.max(lowest, place.y), to: strip.y }))
      .filter(({ from, to }) => from < to);
    for (const { from, to } of reached.sort((a, b) => a.from - b.from)) {
      const last = runs.at(-1);
      if (last && from <= last.y + last.height)
        runs[runs.length - 1] = { ...last, height: Math.max(last.height, to - last.y) };
      else runs.push({ ...place, y: from, height: to - from });
    }
    return runs;
  }
}
