/** Frames from `first` up to but not including `end`, counted from 0. */
export interface FrameSpan {
  readonly first: number;
  readonly end: number;
}

/** The end of a span that takes in all frames, however many the read delivers. */
export const ALL_FRAMES = Number.MAX_SAFE_INTEGER;

/** From the least to the most that a file keeps of its frames. */
const details = ['sum', 'images', 'frames'] as const;

/** The part of an exposure that a save writes, or has yet to. */
export interface Coverage {
  readonly detail: (typeof details)[number];
  readonly spans: readonly FrameSpan[];
}

export const wholeExposure: Coverage = { detail: 'frames', spans: [{ first: 0, end: ALL_FRAMES }] };
/** Any file of all its frames makes up for this. */
export const anyTrace: Coverage = { ...wholeExposure, detail: 'sum' };
export const noFrames: Coverage = { detail: 'sum', spans: [] };

/** What is still missing after `written`. A sum makes up for no image, nor an image for raw frames. */
export function without(missing: Coverage, written: Coverage): Coverage {
  if (details.indexOf(written.detail) < details.indexOf(missing.detail)) return missing;
  const spans = written.spans.reduce(
    (rest, hole) =>
      rest
        .flatMap(({ first, end }) => [
          { first, end: Math.min(end, hole.first) },
          { first: Math.max(first, hole.end), end },
        ])
        .filter(({ first, end }) => first < end),
    missing.spans,
  );
  return { ...missing, spans };
}

export function isEmpty({ spans }: Coverage): boolean {
  return spans.length === 0;
}
