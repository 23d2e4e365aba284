// A plot as strokes and labels, for any format to draw. y counts from the top.
import { rounded } from '../../support/numbers.js';

export interface Curve {
  readonly label: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  readonly style: 'line' | 'dots';
}

export interface Plot {
  readonly xLabel: string;
  readonly yLabel: string;
  readonly curves: readonly Curve[];
  /** Along y, where an empty bin of a histogram is drawn at a half. */
  readonly logarithmic?: boolean;
  readonly logarithmicX?: boolean;
  /** Leaves room above the curves for their labels. */
  readonly headroom?: boolean;
  /** Where the curves' labels stand. Default: left. */
  readonly legend?: 'left' | 'right';
}

export const [WIDTH, HEIGHT] = [720, 420];
const FRAME = { left: 92, right: WIDTH - 36, top: 20, bottom: HEIGHT - 50 };
const COLOURS = ['#1f5fa8', '#d1495b', '#2a9d6f', '#e09f3e', '#7b52ab', '#555555'];
const GRID_COLOUR = '#dddddd';

type Place = readonly [x: number, y: number];

export interface Stroke {
  readonly places: readonly Place[];
  readonly style: Curve['style'];
  readonly colour: string;
  readonly width: number;
}

export interface Label {
  readonly text: string;
  readonly at: Place;
  readonly anchor: 'start' | 'middle' | 'end';
  readonly colour?: string;
  /** It reads upwards. */
  readonly isTurned?: true;
}

/** Round values that enclose the data, and where each value falls between two edges. */
function axis(
  values: readonly number[],
  from: number,
  to: number,
  leastStep = 0,
): { ticks: number[]; place: (value: number) => number } {
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const high = values.reduce((a, b) => Math.max(a, b), low);
  const rough = (high - low || 1) / 6;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(
    decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10),
    leastStep,
  );
  const first = Math.floor(low / step);
  const steps = Math.max(Math.ceil(high / step) - first, 1);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, index) =>
      Number(((first + index) * step).toPrecision(12)),
    ),
    place: (value) => rounded(from + ((value / step - first) / steps) * (to - from), 1),
  };
}

export function layOut(plot: Plot): { strokes: Stroke[]; labels: Label[] } {
  const {
    xLabel,
    yLabel,
    curves,
    logarithmic = false,
    logarithmicX = false,
    legend,
    headroom,
  } = plot;
  const { left, right, top, bottom } = FRAME;
  const shown = curves.map(({ points }) =>
    points.map(
      ([x, y]) =>
        [logarithmicX ? Math.log10(x) : x, logarithmic ? Math.log10(y > 0 ? y : 0.5) : y] as const,
    ),
  );
  const x = axis(
    shown.flat().map(([value]) => value),
    left,
    right,
    logarithmicX ? 1 : 0,
  );
  const heights = shown.flat().map(([, value]) => value);
  const y = axis(
    headroom ? [...heights, 1.3 * Math.max(...heights) - 0.3 * Math.min(...heights)] : heights,
    bottom,
    top,
    logarithmic ? 1 : 0,
  );
  const colourOf = (index: number): string => COLOURS[index % COLOURS.length] ?? '';
  const gridLine = (...places: Place[]): Stroke => ({
    places,
    style: 'line',
    colour: GRID_COLOUR,
    width: 1,
  });
  return {
    strokes: [
      ...x.ticks.map(x.place).map((at) => gridLine([at, top], [at, bottom])),
      ...y.ticks.map(y.place).map((at) => gridLine([left, at], [right, at])),
      ...curves.map(({ style }, index): Stroke => ({
        places: (shown[index] ?? []).map(([a, b]) => [x.place(a), y.place(b)]),
        style,
        colour: colourOf(index),
        width: style === 'line' ? 1.5 : 6,
      })),
    ],
    labels: [
      ...x.ticks.map((tick): Label => ({
        text: String(logarithmicX ? Number(`1e${tick}`) : tick),
        at: [x.place(tick), bottom + 18],
        anchor: 'middle',
      })),
      ...y.ticks.map((tick): Label => ({
        text: String(logarithmic ? Number(`1e${tick}`) : tick),
        at: [left - 8, y.place(tick) + 4],
        anchor: 'end',
      })),
      { text: xLabel, at: [(left + right) / 2, HEIGHT - 10], anchor: 'middle' },
      { text: yLabel, at: [18, (top + bottom) / 2], anchor: 'middle', isTurned: true },
      ...curves.map(({ label }, index): Label => ({
        text: label,
        at: [legend === 'right' ? right - 12 : left + 12, top + 20 + 18 * index],
        anchor: legend === 'right' ? 'end' : 'start',
        colour: colourOf(index),
      })),
    ],
  };
}
