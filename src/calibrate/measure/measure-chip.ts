// From one chip's darks and flats to its figures and maps.
import type { ReferenceLevels } from '../../native/addon.js';
import { packedView } from '../../native/view.js';
import { itemAt, someOf } from '../../support/lists.js';
import { median } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import type { Darks } from './dark-images.js';
import type { Unmeasured } from './outputs.js';
import { isMeasured, studyNoise, type NoiseStudy, type StudiedPiece } from './noise-study.js';
import { findTelegraph, markTelegraph, type Telegraph } from './telegraph.js';
import { badPixelsOf, litTestOf } from './bad-pixels.js';
import { darkMapsOf, noiseSpreadOf, type DarkMaps, type NoiseSpread } from './dark-maps.js';
import { DarkTiles, type NoiseFigures } from './dark-tiles.js';
import { firstLookAt, type FirstLook } from './first-look.js';
import {
  linearityCurvesOf,
  transferCurveOf,
  type LinearityCurves,
  type TransferCurve,
} from './flat-curves.js';
import { flatMapsOf, type FlatMaps } from './flat-maps.js';
import { addFlatTiles } from './flat-tiles.js';
import { judgeLamp } from './lamp.js';
import type { CalibrateOptions } from './options.js';
import { PhotonNoise } from './photon-noise.js';
import { USUAL_GAIN, type Piece } from './pieces.js';
import { PixelSums } from './pixel-sums.js';
import { SharedQuartic } from './quartic.js';
import { clippedMean, sampled, type Measured } from './statistics.js';
import { tilesOf } from './tiles.js';
import { SIGNAL_UNIT_ADU, typicalCurveOf, type LinearityCurve } from './typical-curve.js';

const MOST_DARKS_IN_TILES = 16;
/** No cold HxRG has so much dark current. */
const MOST_DARK_ELECTRONS_PER_SECOND = 10;
const MOST_DARK_SHARE_OF_FLATS = 0.02;
const MOST_NOISE_DOUBT = 0.02;

/** A piece whose ramps have passed the first look. */
export interface Prepared extends FirstLook {
  readonly piece: Piece;
  readonly lamp: (ReturnType<typeof judgeLamp> & { readonly curve: LinearityCurve }) | undefined;
}

export interface MeasuredPiece {
  readonly piece: Piece;
  readonly dark: DarkMaps;
  readonly flat: FlatMaps | undefined;
  readonly bad: Uint8Array;
  readonly telegraph: Telegraph | Unmeasured;
}

export interface MeasuredChip {
  readonly number: number;
  readonly pieces: readonly MeasuredPiece[];
  readonly gain: Measured | undefined;
  readonly coupling: Measured | undefined;
  /** Of one read of the typical pixel, without what it shares with its neighbours. */
  readonly noiseAdu: Measured;
  readonly noiseSpread: NoiseSpread;
  /** The variance that each ADU of signal adds to a pixel. */
  readonly shotPerAdu: number;
  /** In ADU for each unit of the reads' times. Undefined if there was light, or the darks disagree. */
  readonly darkRate: Measured | undefined;
  readonly noise: { readonly plain: NoiseFigures; readonly corrected: NoiseFigures | undefined };
  readonly study: NoiseStudy;
  readonly hasWells: boolean;
  readonly linearity: LinearityCurves | undefined;
  readonly transfer: TransferCurve | undefined;
}

export async function prepare(whole: Piece): Promise<Prepared> {
  const look = await firstLookAt(whole);
  const piece = { ...whole, darks: look.darks };
  if (look.flats.length === 0) return { ...look, piece, lamp: undefined };
  const curve = typicalCurveOf(look.flats);
  return { ...look, piece, lamp: { curve, ...judgeLamp(look, curve) } };
}

async function mapsOf(
  { piece, noiseAdu, lamp }: Prepared,
  sharedQuartic: number | undefined,
  onRamp: () => void,
): Promise<Omit<MeasuredPiece, 'telegraph'> & { darks: Darks }> {
  const chosen = someOf(piece.darks, MOST_DARKS_IN_TILES);
  const darks = new Map<Ramp, ReferenceLevels | undefined>();
  const sums = new PixelSums(piece, noiseAdu, (ramp, levels) => {
    if (chosen.includes(ramp)) darks.set(ramp, levels);
    onRamp();
  });
  const { times } = itemAt(piece.darks, 0);
  const dark = darkMapsOf(await sums.ofDarks(), itemAt(times, piece.skip + 2) - itemAt(times, 0));
  const quartic = new SharedQuartic();
  const reset = packedView(dark.reset, piece.area);
  const flatSums =
    lamp && (await sums.ofFlats(lamp.flats, lamp.curve, reset, (soFar) => quartic.note(soFar)));
  // The windows of one chip share the first one's.
  const flat =
    flatSums && flatMapsOf(flatSums, lamp.curve, sharedQuartic ?? quartic.value, litTestOf(piece));
  return { piece, darks, dark, flat, bad: badPixelsOf(piece, dark, flat) };
}

function goodValues(
  pieces: readonly MeasuredPiece[],
  mapOf: (piece: MeasuredPiece) => Float32Array,
): number[] {
  return pieces.flatMap((one) => {
    const [map, isLit] = [mapOf(one), litTestOf(one.piece)];
    const isGood = (at: number): boolean => isLit(at) && !one.bad[at] && !one.dark.isAlwaysHit[at];
    return sampled(map.length, (at) => (isGood(at) ? (map[at] ?? NaN) : NaN));
  });
}

function seesLight({ piece, lamp }: Prepared, rateAdu: number, gain: number): boolean {
  if (piece.isWarm) return false;
  const isTimed = piece.darks.every(({ timeSource }) => timeSource !== undefined);
  const ofFlats = rateAdu / median(lamp?.flats.map(({ rate }) => rate) ?? []);
  const hasLight =
    (isTimed && rateAdu * gain > MOST_DARK_ELECTRONS_PER_SECOND) ||
    ofFlats > MOST_DARK_SHARE_OF_FLATS;
  if (hasLight) {
    attention(
      `there is light in the darks: they gather ${rateAdu.toPrecision(3)} ADU a ${isTimed ? 'second' : 'read'}, so the dark current is not measured, and faint hot pixels are missed; block the beam with something cold, and take them again, or give --warm if that is dark current`,
    );
  }
  return hasLight;
}

function fillsWells(all: readonly Prepared[], pieces: readonly MeasuredPiece[]): boolean {
  const flats = all.flatMap(({ lamp }) => lamp?.flats ?? []);
  if (flats.length === 0) return false;
  if (
    flats.some(({ saturates }) => saturates) &&
    pieces.every(({ flat }) => (flat?.filledShare ?? 0) > 0.5)
  )
    return true;
  const reached = Math.round(
    Math.max(...flats.flatMap(({ levels }) => levels.filter(Number.isFinite))),
  );
  attention(
    `the flats never saturate: they reach ${reached} ADU, so wells and linearity are not measured; take brighter or longer ones, whose last reads no longer rise`,
  );
  return false;
}

export async function measureChip(
  all: readonly Prepared[],
  options: CalibrateOptions,
  onStep: () => void,
): Promise<MeasuredChip> {
  const first = itemAt(all, 0);
  const photonNoise = new PhotonNoise(tilesOf(first.piece).length);
  const darkTiles = new DarkTiles(photonNoise);
  const pieces: MeasuredPiece[] = [];
  const studied: StudiedPiece[] = [];
  let transfer: TransferCurve | undefined;
  let linearity: LinearityCurves | undefined;
  for (const prepared of all) {
    const quartic = pieces[0]?.flat?.quartic;
    const { darks, ...measured } = await mapsOf(
      prepared,
      quartic && quartic * SIGNAL_UNIT_ADU ** 3,
      onStep,
    );
    const { piece, dark, flat, bad } = measured;
    // It works on other threads, while the tiles keep this one busy.
    const search = findTelegraph(piece, darks, dark, bad, prepared.noiseAdu);
    search.catch(() => undefined);
    const tiles = tilesOf(piece);
    await darkTiles.add(piece, tiles, darks, { ...dark, bad });
    onStep();
    if (flat && prepared.lamp) {
      const [{ flats }, maps] = [prepared.lamp, { ...flat, ...dark, bad }];
      await addFlatTiles(photonNoise, piece, tiles, flats, maps);
      transfer ??= await transferCurveOf(piece, tiles, flats, maps);
      linearity ??= await linearityCurvesOf(piece, tiles, flats, maps);
    }
    const telegraph = await search;
    if (isMeasured(telegraph)) markTelegraph(bad, telegraph);
    onStep();
    pieces.push({ ...measured, telegraph });
    studied.push({ piece, darks, rate: dark.rate, bad });
  }

  const photons = first.lamp && photonNoise.result();
  if (first.lamp && !photons)
    attention(
      'the flats show too little photon noise for a gain; take more of them, or a larger window',
    );
  const knownGain = photons?.gain.value ?? options.gain;
  const gain = knownGain ?? USUAL_GAIN;
  const coupling = photons?.coupling.value ?? 0;
  const shotPerAdu = ((1 - 4 * coupling) ** 2 + 4 * coupling ** 2) / gain;
  const { rateError, ...noise } = darkTiles.result();
  const rate = clippedMean(goodValues(pieces, ({ dark }) => dark.rate));
  const { interval, uncertainty } = itemAt(pieces, 0).dark;
  const variances = goodValues(pieces, ({ dark }) => dark.variance);
  const noiseSpread = noiseSpreadOf(variances, uncertainty);
  const shared = (noise.corrected ?? noise.plain).sharedVariance;
  const shot = (Math.max(rate, 0) * interval * shotPerAdu) / 2;
  const ownVariance = noiseSpread.typical - shared - shot;
  const noiseAdu = Math.sqrt(
    Math.max(ownVariance, noiseSpread.typical / 100) * first.piece.averaged.reads,
  );
  const shotDoubt =
    (shot / Math.max(ownVariance, noiseSpread.typical / 100)) *
    (photons ? 0.05 : knownGain ? 0.1 : 0.5);
  // The median's own error, and a share of all that was taken off.
  const noiseError =
    Math.hypot(
      (1.25 * noiseSpread.sigma) / Math.sqrt(variances.length),
      shared / ownVariance / 10,
      shotDoubt,
    ) / 2;
  if (shotDoubt / 2 > MOST_NOISE_DOUBT) {
    attention(
      `the darks gather ${Math.round(rate * interval)} ADU between two reads, whose shot noise makes the read noise uncertain; read them faster${knownGain ? '' : ', or give flats or --gain'}`,
    );
  }

  const hasWells = fillsWells(all, pieces);
  return {
    number: first.piece.chip.number,
    pieces,
    gain: photons?.gain,
    coupling: photons?.coupling,
    noiseAdu: { value: noiseAdu, error: noiseAdu * noiseError },
    noiseSpread,
    shotPerAdu,
    darkRate:
      seesLight(first, rate, gain) || !all.every(({ agree }) => agree)
        ? undefined
        : {
            value: rate,
            error: rateError * Math.sqrt(itemAt(studied, 0).darks.size / first.piece.darks.length),
          },
    noise,
    study: await studyNoise(studied, options, Math.max(rate, 0) * shotPerAdu),
    hasWells,
    linearity: hasWells && all.every(({ lamp }) => lamp?.isSteady) ? linearity : undefined,
    transfer,
  };
}
