// The pass over every pixel of every ramp. native/calibrate/ramp_sums.hpp names the sums.
import { intersect, pixelsIn, relativeTo, type Rect } from '../../camera/geometry.js';
import {
  native,
  type FramesView,
  type Recipe,
  type ReferenceLevels,
  type View,
} from '../../native/addon.js';
import { cropView, newView } from '../../native/view.js';
import { levelsWithin } from '../../reduce/reducer.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import { levelsOf } from '../../ramp-files/levels.js';
import { StripReader } from '../../reduce/strips.js';
import type { Piece } from './pieces.js';
import type { LinearityCurve } from './typical-curve.js';

/** Of a well, at its usable top: a polynomial that followed the first bend there would be wrong lower down. */
const UNFITTED_SHARE = 0.08;

const OF_KIND = ['squares', 'freedom', 'time', 'moment', 'spread'] as const;
const DARK_SUMS = [
  ...OF_KIND,
  ...OF_KIND.map((name) => `${name}BesideHit` as const),
  ...OF_KIND.map((name) => `${name}WithHit` as const),
  'firstLevels',
  'firstCount',
  'overflows',
  'likeness',
] as const;
const FLAT_SUMS = [
  'g1g1',
  'g1g2',
  'g2g2',
  'g1u',
  'g2u',
  'uu',
  'g1g3',
  'g2g3',
  'g3g3',
  'g3u',
  'steps',
  'weight',
  'g1',
  'g2',
  'g3',
  'rate',
  'peak',
  'filled',
] as const;

/** Each has a value for every pixel of the piece's area. */
export type DarkSums = Readonly<Record<(typeof DARK_SUMS)[number], Float32Array>>;
export type FlatSums = Readonly<Record<(typeof FLAT_SUMS)[number], Float32Array>>;

type AddStrip = (
  frames: FramesView,
  recipe: Recipe,
  sums: View<Float32Array>,
  strip: Rect,
) => Promise<void>;

/** Darks and flats use the same memory in turn, so each kind's sums hold only until the next. */
export class PixelSums {
  private readonly sums: View<Float32Array>;

  constructor(
    private readonly piece: Piece,
    private readonly noiseAdu: number,
    private readonly onRamp: (ramp: Ramp, levels: ReferenceLevels | undefined) => void,
  ) {
    this.sums = newView(Float32Array, piece.area, Math.max(DARK_SUMS.length, FLAT_SUMS.length));
  }

  async ofDarks(): Promise<DarkSums> {
    await this.add(this.piece.darks, this.piece.skip, (frames, recipe, sums) =>
      native.addDarkRamp(frames, recipe, { ...sums, planes: DARK_SUMS.length }),
    );
    return this.named(DARK_SUMS);
  }

  /** The flats must have lost their skipped frames already. `onFlat` sees the sums after each. */
  async ofFlats(
    flats: readonly Ramp[],
    curve: LinearityCurve,
    reset: View<Float32Array>,
    onFlat: (sums: FlatSums) => void,
  ): Promise<FlatSums> {
    const sums = this.named(FLAT_SUMS);
    const typical = { ...curve, fittedShare: curve.usableShare - UNFITTED_SHARE };
    const addStrip: AddStrip = (frames, recipe, part, strip) =>
      native.addFlatRamp(
        frames,
        recipe,
        { ...typical, reset: cropView(reset, this.piece.area, strip) },
        { ...part, planes: FLAT_SUMS.length },
      );
    await this.add(flats, 0, addStrip, () => onFlat(sums));
    return sums;
  }

  private named<Name extends string>(names: readonly Name[]): Record<Name, Float32Array> {
    const pixels = pixelsIn(this.piece.area);
    const planes = names.map((name, plane) => [
      name,
      this.sums.data.subarray(plane * pixels, (plane + 1) * pixels),
    ]);
    return Object.fromEntries(planes) as Record<Name, Float32Array>;
  }

  private async add(
    ramps: readonly Ramp[],
    skip: number,
    addStrip: AddStrip,
    afterRamp?: () => void,
  ): Promise<void> {
    const { area, chip, limits, darks } = this.piece;
    const reader = new StripReader(
      ramps.map(({ track }) => track),
      darks[0]?.track.place ?? area,
    );
    this.sums.data.fill(0);
    for (const ramp of ramps) {
      const { track, times } = ramp;
      const levels = (await levelsOf(track, [chip])).get(chip);
      for await (const { strip, frames } of reader.stripsOf(track, area)) {
        const part = intersect(strip, area) ?? area;
        const recipe: Recipe = {
          ...limits,
          estimator: 'fit',
          readsPerCycle: times.length,
          sumCycles: false,
          skip,
          stepAdu: 1,
          optimal: false,
          jumpSigma: 0,
          times,
          gain: chip.gain,
          readNoiseAdu: this.noiseAdu,
          reference: levels && levelsWithin(levels, relativeTo(part, chip.area)),
          linearity: undefined,
          flaggedAreas: [],
        };
        await addStrip(
          cropView(frames, strip, part),
          recipe,
          cropView(this.sums, area, part),
          part,
        );
      }
      afterRamp?.();
      this.onRamp(ramp, levels);
    }
  }
}
