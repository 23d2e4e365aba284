// Whether the border of a supposed chip sees light, and so holds no reference pixels.
import { relativeTo, intersect, type Rect } from '../camera/geometry.js';
import { newView, planesOf } from '../native/view.js';
import { itemAt } from '../support/lists.js';
import { indices, median } from '../support/numbers.js';
import type { Ramp } from './ramp.js';

export const BORDER = 4;
const MOST_FRAMES = 6;
const ROWS_AT_SIDES = 128;
const LEAST_FILLING_ELECTRONS = 5000;
/** A pedestal that drifts steadily stays below this. */
const MOST_DRIFT_ELECTRONS = 400;

/** For each frame, the changes of the area's pixels since the first, in electrons. */
async function changesIn(ramp: Ramp, area: Rect, electronsPerUnit: number): Promise<number[][]> {
  const { track } = ramp;
  const { x, y, width, height } = relativeTo(area, track.place);
  const count = Math.min(MOST_FRAMES, track.frames);
  const rows = newView(Float64Array, { width: track.place.width, height }, count);
  for (const plane of indices(count)) {
    const frame = Math.round((plane * (track.frames - 1)) / (count - 1));
    await track.read(planesOf(rows, { first: plane, count: 1 }), frame, y);
  }
  const pixels = indices(width * height).map(
    (pixel) => Math.floor(pixel / width) * rows.rowStride + x + (pixel % width),
  );
  const valueAt = (index: number): number => rows.data[index] ?? NaN;
  return indices(count).map((plane) =>
    pixels.map((at) => electronsPerUnit * (valueAt(at + plane * rows.planeStride) - valueAt(at))),
  );
}

/** Between pixels of one channel and column parity, which share every offset. */
function varianceOf(changes: readonly number[]): number {
  const steps = changes.slice(2).map((change, pixel) => Math.abs(change - itemAt(changes, pixel)));
  const reach = 5 * median(steps);
  const near = steps.filter((step) => step <= reach);
  return near.reduce((total, step) => total + step * step, 0) / near.length / 2;
}

/** Whether the later changes are higher than the earlier ones, and noisier by those photons. */
function hasMorePhotons(early: readonly number[], late: readonly number[]): boolean {
  const chance = (8 * varianceOf(early)) / Math.sqrt(Math.min(early.length, late.length));
  const photons = median(late) - median(early);
  return varianceOf(late) - varianceOf(early) > Math.max(photons / 2, chance);
}

/** A drifting pedestal also raises the border with the rest, but slightly and without photon noise. */
function isLit(border: readonly number[][], inside: readonly number[][]): boolean {
  const levels = border.map(median);
  const rise = itemAt(levels, -1);
  // A saturated border sags a little.
  const isSteady = levels.every((level, frame) => level >= (levels[frame - 1] ?? 0) - rise / 10);
  // Light raises the border just like the pixels beside it, and not all in the first step.
  const isLikeInside = Math.abs(median(itemAt(inside, -1)) - rise) < rise / 5;
  const isSudden =
    levels.length > 2 && itemAt(levels, 1) > 0.8 * rise && rise < LEAST_FILLING_ELECTRONS;
  if (!(rise > 0 && isLikeInside && isSteady) || isSudden) return false;
  const last = itemAt(border, -1);
  return (
    rise > MOST_DRIFT_ELECTRONS || varianceOf(last) === 0 || hasMorePhotons(itemAt(border, 1), last)
  );
}

/** Two reads show no growth of the noise, but uneven light shows from an edge to the opposite one. */
function isBrighter(
  edge: readonly number[] | undefined,
  opposite: readonly number[] | undefined,
): boolean {
  if (!edge || !opposite) return false;
  const photons = median(edge) - median(opposite);
  return hasMorePhotons(opposite, edge) && varianceOf(edge) - varianceOf(opposite) < 2 * photons;
}

export async function hasLitBorder(
  ramp: Ramp,
  chip: Rect,
  electronsPerUnit: number,
): Promise<boolean> {
  const { place } = ramp.track;
  const rows = Math.min(ROWS_AT_SIDES, place.height);
  const side = { y: place.y + Math.floor((place.height - rows) / 2), width: BORDER, height: rows };
  const end = { x: chip.x, width: chip.width, height: BORDER };
  const strips = (depth: number): Rect[] => [
    { ...end, y: chip.y + depth },
    { ...end, y: chip.y + chip.height - BORDER - depth },
    { ...side, x: chip.x + depth },
    { ...side, x: chip.x + chip.width - BORDER - depth },
  ];
  const changes = (area: Rect): Promise<number[][]> => changesIn(ramp, area, electronsPerUnit);
  const edges: number[][] = [];
  for (const [edge, strip] of strips(0).entries()) {
    const [area, inside] = [strip, itemAt(strips(BORDER), edge)].map((one) =>
      intersect(one, place),
    );
    if (!area || !inside) continue;
    const border = await changes(area);
    if (isLit(border, await changes(inside))) return true;
    edges[edge] = itemAt(border, -1);
  }
  return edges.some((edge, index) => isBrighter(edge, edges[index ^ 1]));
}
