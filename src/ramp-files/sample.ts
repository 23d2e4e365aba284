// A few hundred pixels through a whole ramp: enough to see what the data are like.
import type { Track } from '../fits/raw-series.js';
import { newView } from '../native/view.js';
import { clamp, spreadOver } from '../support/numbers.js';

const MOST_ROWS = 4;
const MOST_PIXELS_IN_ROW = 128;
const MOST_VALUES = 2 ** 22;

/** The raw values of each sampled pixel, read after read. */
export type Sample = readonly Float64Array[];

/** Of some columns across the area, or of those given, which count from the track's edge. */
export async function sampleOf(
  track: Track,
  area = track.place,
  columns?: readonly number[],
): Promise<Sample> {
  const { place, frames } = track;
  const rows = clamp(Math.floor(MOST_VALUES / (frames * place.width)), 1, MOST_ROWS);
  const most = clamp(Math.floor(MOST_VALUES / (frames * MOST_ROWS)), 1, MOST_PIXELS_IN_ROW);
  const row = newView(track.arrayType, { width: place.width, height: 1 }, frames);
  const sample: Float64Array[] = [];
  for (const y of spreadOver(area.height, rows)) {
    await track.read(row, 0, area.y - place.y + y);
    for (const x of columns ?? spreadOver(area.width, most).map((x) => area.x - place.x + x))
      sample.push(
        new Float64Array(frames).map((_, read) => row.data[read * place.width + x] ?? NaN),
      );
  }
  return sample;
}

export function majorityIn(sample: Sample, holds: (ramp: Float64Array) => boolean): boolean {
  return 2 * sample.filter(holds).length > sample.length;
}
