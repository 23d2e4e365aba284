// What a test report says of a chip's noise, beyond its strength in one pixel.
import { pixelsIn, relativeTo } from '../../camera/geometry.js';
import { indices, spreadOver } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import { mean } from './statistics.js';
import type { CalibrateOptions } from './options.js';
import type { Piece } from './pieces.js';
import { aperturesOf, type Apertures } from './apertures.js';
import { crossTalkOf, type CrossTalk } from './cross-talk.js';
import { darkImagesOf, type DarkImage, type Darks } from './dark-images.js';
import { destriperOf } from './destriper.js';
import { directionsIn, runsAcross } from './directions.js';
import { alongScan, isAxisStated, outputsOf, type Outputs, type Unmeasured } from './outputs.js';
import { spectrumOf, type Spectrum } from './spectrum.js';

const LEAST_KEPT_SHARE = 0.9;
const LINES_FOR_DEAD = 64;

export interface NoiseStudy {
  readonly outputs: number | undefined;
  /** Whether each output runs against the first, and who says so. */
  readonly directions:
    { readonly reversed: readonly boolean[]; readonly source: 'data' | 'cards' } | undefined;
  readonly spectrum: Spectrum | Unmeasured;
  readonly apertures: Apertures | Unmeasured;
  readonly crossTalk: CrossTalk | Unmeasured;
}

export interface StudiedPiece {
  readonly piece: Piece;
  readonly darks: Darks;
  readonly rate: Float32Array;
  readonly bad: Uint8Array;
}

interface Look {
  readonly piece: Piece;
  readonly outputs: Outputs | Unmeasured;
  readonly images: readonly DarkImage[];
}

export function isMeasured<Result extends object>(result: Result | Unmeasured): result is Result {
  return !('why' in result);
}

/** It would leave the shared noise in the channels' differences. From 1. */
function deadChannelOf(
  piece: Piece,
  bad: Uint8Array,
  { count, width }: Outputs,
): number | undefined {
  const lit = alongScan(relativeTo(piece.lit, piece.area), piece);
  const [xStride, yStride] = piece.chip.slowAlongX ? [piece.area.width, 1] : [1, piece.area.width];
  const lines = spreadOver(lit.height, LINES_FOR_DEAD);
  const isDead = (channel: number): boolean => {
    const bitsIn = (line: number): number =>
      bad[(channel * width + (width >> 1) + (line % 4)) * xStride + (lit.y + line) * yStride] ?? 0;
    return lines.filter(bitsIn).length > lines.length / 2;
  };
  return indices(count)
    .map((channel) => channel + 1)
    .find((number) => isDead(number - 1));
}

/** For frames whose reference levels were taken along the wrong axis. */
function withoutReference(look: Look): Look {
  if (look.images.some(({ reference }) => reference))
    attention(
      "the noise shows that the chip's lines run along y, but no card says so, and reference pixels are applied as if they ran along x; add SLOWAXIS = 1 to the headers",
    );
  return { ...look, images: look.images.map((image) => ({ ...image, reference: undefined })) };
}

/** Of the chip's largest window. `shotPerTime` is the variance that the dark current gathers. */
export async function studyNoise(
  pieces: readonly StudiedPiece[],
  options: CalibrateOptions,
  shotPerTime: number,
): Promise<NoiseStudy> {
  const { darks, rate, bad, ...largest } = pieces.reduce((most, one) =>
    pixelsIn(one.piece.lit) > pixelsIn(most.piece.lit) ? one : most,
  );
  const maps = { rate, bad };
  const lookAt = async (piece: Piece): Promise<Look> => {
    const outputs = outputsOf(piece, options);
    const width = isMeasured(outputs) ? outputs.width : undefined;
    return { piece, outputs, images: await darkImagesOf(piece, darks, maps, width) };
  };
  let look = await lookAt(largest.piece);
  if (!isAxisStated(look.piece) && runsAcross(look.images)) {
    const { chip } = look.piece;
    look = withoutReference(
      await lookAt({ ...look.piece, chip: { ...chip, slowAlongX: !chip.slowAlongX } }),
    );
  }
  const { piece, outputs, images } = look;
  const spoilt = images.every(({ keptShare }) => keptShare >= LEAST_KEPT_SHARE)
    ? undefined
    : { why: 'more than a tenth of the pixels are bad or hit' };
  const apertures =
    spoilt ?? (await aperturesOf(images, alongScan(piece.lit, piece), destriperOf(piece, outputs)));
  if (!isMeasured(outputs))
    return {
      outputs: undefined,
      directions: undefined,
      spectrum: outputs,
      apertures,
      crossTalk: outputs,
    };
  const dead = deadChannelOf(piece, bad, outputs);
  const lacking = dead === undefined ? spoilt : { why: `most pixels of channel ${dead} are bad` };
  const found = directionsIn(images, outputs);
  const reversed = found ?? outputs.reversed?.map((one) => one !== outputs.reversed?.[0]);
  const shot = (shotPerTime * mean(images.map(({ interval }) => interval))) / 2;
  return {
    outputs: outputs.count,
    directions: reversed && { reversed, source: found ? 'data' : 'cards' },
    spectrum: lacking ?? spectrumOf(images, { outputs, reversed, givenGap: options.lineGap }, shot),
    apertures,
    crossTalk: crossTalkOf(piece, maps, outputs, reversed),
  };
}
