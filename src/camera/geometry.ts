export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Counts from 0, with y upwards. Only what users see counts from 1. */
export interface Rect extends Point, Size {}

export interface Run {
  readonly first: number;
  readonly count: number;
}

export function rectOf({ width, height }: Size): Rect {
  return { x: 0, y: 0, width, height };
}

export function pixelsIn({ width, height }: Size): number {
  return width * height;
}

export function farCorner({ x, y, width, height }: Rect): Point {
  return { x: x + width - 1, y: y + height - 1 };
}

/** The rectangle that has both pixels as corners. */
export function spanning(a: Point, b: Point): Rect {
  return {
    x: Math.min(a.x, b.x),
    y: Math.min(a.y, b.y),
    width: Math.abs(a.x - b.x) + 1,
    height: Math.abs(a.y - b.y) + 1,
  };
}

/** The smallest rectangle around them all. */
export function boundsOf(rects: readonly Rect[]): Rect {
  const corners = rects.flatMap((rect) => [rect, farCorner(rect)]);
  const [xs, ys] = [corners.map(({ x }) => x), corners.map(({ y }) => y)];
  return spanning(
    { x: Math.min(...xs), y: Math.min(...ys) },
    { x: Math.max(...xs), y: Math.max(...ys) },
  );
}

export function intersect(a: Rect, b: Rect): Rect | undefined {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  const height = Math.min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : undefined;
}

export function encloses(outer: Rect, inner: Rect): boolean {
  const shared = intersect(outer, inner);
  return shared !== undefined && pixelsIn(shared) === pixelsIn(inner);
}

export function inset({ x, y, width, height }: Rect, margin: number): Rect {
  return { x: x + margin, y: y + margin, width: width - 2 * margin, height: height - 2 * margin };
}

export function relativeTo(rect: Rect, origin: Point): Rect {
  return { ...rect, x: rect.x - origin.x, y: rect.y - origin.y };
}

/** Sorted, with overlapping and touching runs joined. */
export function mergeRuns(runs: readonly Run[]): Run[] {
  const merged: Run[] = [];
  for (const run of runs.toSorted((a, b) => a.first - b.first)) {
    const last = merged.at(-1);
    if (last === undefined || run.first > last.first + last.count) {
      merged.push(run);
    } else {
      const count = Math.max(last.count, run.first + run.count - last.first);
      merged[merged.length - 1] = { first: last.first, count };
    }
  }
  return merged;
}

/** A FITS section, such as `[1:2048,1:2048]`. */
export function formatSection({ x, y, width, height }: Rect): string {
  return `[${x + 1}:${x + width},${y + 1}:${y + height}]`;
}

export function parseSection(text: string): Rect | undefined {
  const match = /^\[(\d+):(\d+),(\d+):(\d+)\]$/.exec(text.replace(/\s/g, ''));
  const [left = 0, right = 0, bottom = 0, top = 0] = match?.slice(1).map(Number) ?? [];
  if (!match || right < left || top < bottom) return undefined;
  return { x: left - 1, y: bottom - 1, width: right - left + 1, height: top - bottom + 1 };
}
