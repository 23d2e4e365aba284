// The chips' maps, put together in the frame and in the units in which they are stored.
import { boundsOf, relativeTo, type Rect } from '../../camera/geometry.js';
import type { View } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { signOfLight } from '../../reduce/converter.js';
import { median } from '../../support/numbers.js';
import { litTestOf } from './bad-pixels.js';
import { steadiedVariance } from './dark-maps.js';
import { isTimed } from './figures.js';
import type { MeasuredChip, MeasuredPiece } from './measure-chip.js';
import type { Piece } from './pieces.js';
import { sampled } from './statistics.js';

export interface Maps {
  /** Where they lie in the frame. */
  readonly area: Rect;
  /** `electron` if every chip has a gain, or else `adu`. */
  readonly unit: string;
  readonly darkUnit: string;
  readonly noise: View<Float32Array>;
  readonly dark: View<Float32Array> | undefined;
  readonly reset: View<Float32Array>;
  readonly well: View<Float32Array> | undefined;
  readonly linearity: View<Float32Array> | undefined;
  readonly flat: View<Float32Array> | undefined;
  readonly bad: View<Uint8Array>;
}

export function placeInFrame({ area, shift }: Piece): Rect {
  return { ...area, x: area.x + shift };
}

type ValueOf = (piece: MeasuredPiece, chip: MeasuredChip) => (at: number) => number;

/** Pixels that were not measured keep what the view holds; so do reference pixels, unless wanted. */
function paint<Data extends Float32Array | Uint8Array>(
  view: View<Data>,
  area: Rect,
  chips: readonly MeasuredChip[],
  valueOf: ValueOf,
  { plane = 0, withReference = false } = {},
): View<Data> {
  for (const chip of chips) {
    for (const measured of chip.pieces) {
      const { piece } = measured;
      const part = relativeTo(withReference ? piece.area : piece.lit, piece.area);
      const { x, y } = relativeTo(placeInFrame(piece), area);
      const valueAt = valueOf(measured, chip);
      for (let row = part.y; row < part.y + part.height; row++) {
        const to = plane * view.planeStride + (y + row) * area.width + x;
        for (let column = part.x; column < part.x + part.width; column++)
          view.data[to + column] = valueAt(row * piece.area.width + column);
      }
    }
  }
  return view;
}

/** One read's noise in ADU, without the shot noise of the dark current and without what is shared. */
const noiseOf: ValueOf = ({ piece, dark }, { noiseSpread, noise, shotPerAdu }) => {
  const shared = (noise.corrected ?? noise.plain).sharedVariance;
  const perRate = (dark.interval * shotPerAdu) / 2;
  const isLit = litTestOf(piece);
  return (at) => {
    const measured = dark.variance[at] ?? NaN;
    const steadied = isLit(at)
      ? steadiedVariance(measured, noiseSpread, dark.uncertainty)
      : measured;
    const own = steadied - shared - (Math.max(dark.rate[at] ?? 0, 0) || 0) * perRate;
    // A hot pixel's read noise drowns in its shot noise.
    const isKnown = own > steadied / 4;
    return Math.sqrt(
      (isKnown ? own : Math.max(noiseSpread.typical - shared, noiseSpread.typical / 100)) *
        piece.averaged.reads,
    );
  };
};

const responseOf: ValueOf = ({ flat, piece }) => {
  const [response = new Float32Array(), isLit] = [flat?.response, litTestOf(piece)];
  const usual = median(sampled(response.length, (at) => (isLit(at) ? (response[at] ?? NaN) : NaN)));
  return (at) => (response[at] ?? NaN) / usual;
};

export function mapsOf(chips: readonly MeasuredChip[]): Maps {
  const area = boundsOf(
    chips.flatMap(({ pieces }) => pieces.map(({ piece }) => placeInFrame(piece))),
  );
  const hasGain = chips.every(({ gain }) => gain);
  const unit = hasGain ? 'electron' : 'adu';
  const empty = (planes = 1): View<Float32Array> => {
    const view = newView(Float32Array, area, planes);
    view.data.fill(NaN);
    return view;
  };
  const inUnit =
    (valueOf: ValueOf): ValueOf =>
    (piece, chip) => {
      const [valueAt, factor] = [valueOf(piece, chip), hasGain ? (chip.gain?.value ?? NaN) : 1];
      return (at) => factor * valueAt(at);
    };
  const mapOf = (
    some: readonly MeasuredChip[],
    valueOf: ValueOf,
    withReference = false,
  ): View<Float32Array> | undefined =>
    some.length > 0 ? paint(empty(), area, some, valueOf, { withReference }) : undefined;
  const linear = chips.filter(({ linearity }) => linearity);
  const linearity = linear.length > 0 ? empty(2) : undefined;
  for (const [plane, name] of (['quadratic', 'cubic'] as const).entries()) {
    const coefficientOf: ValueOf = ({ flat }) => {
      const map = flat?.[name];
      return (at) => map?.[at] ?? NaN;
    };
    if (linearity) paint(linearity, area, linear, coefficientOf, { plane });
  }
  return {
    area,
    unit,
    darkUnit: `${unit}/${chips.every(isTimed) ? 's' : 'read'}`,
    noise: paint(empty(), area, chips, inUnit(noiseOf), { withReference: true }),
    dark: mapOf(
      chips.filter(({ darkRate }) => darkRate),
      inUnit(
        ({ dark }) =>
          (at) =>
            dark.rate[at] ?? NaN,
      ),
    ),
    reset: paint(
      empty(),
      area,
      chips,
      ({ dark }) =>
        (at) =>
          dark.reset[at] ?? NaN,
      { withReference: true },
    ),
    well: mapOf(
      chips.filter(({ hasWells }) => hasWells),
      ({ dark, flat, piece }) => {
        const sign = signOfLight(piece.limits);
        return (at) => (dark.reset[at] ?? NaN) + sign * (flat?.depthAdu[at] ?? NaN);
      },
    ),
    linearity,
    flat: mapOf(
      chips.filter(({ pieces }) => pieces.every(({ flat }) => flat)),
      responseOf,
    ),
    bad: paint(
      newView(Uint8Array, area),
      area,
      chips,
      ({ bad }) =>
        (at) =>
          bad[at] ?? 0,
    ),
  };
}
