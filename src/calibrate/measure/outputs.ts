// Which pixels of a piece were clocked at the same time, as far as cards and options tell.
import { chipTypes } from '../../camera/chips.js';
import { detectorOf } from '../../camera/detector.js';
import { pixelsIn, rectOf, type Rect } from '../../camera/geometry.js';
import { itemAt } from '../../support/lists.js';
import { frameGeometry, knownCamera, statedChannels } from '../../ramp-files/chips.js';
import { attention } from '../../offline/attention.js';
import type { CalibrateOptions } from './options.js';
import type { Piece } from './pieces.js';

const LEAST_WIDTH = 16;

/** Why the data cannot support a figure. */
export interface Unmeasured {
  readonly why: string;
}

export interface Outputs {
  readonly count: number;
  /** The pixels that each has in a line. */
  readonly width: number;
  /** Whether each runs against the frame's axis, if the cards tell. */
  readonly reversed: readonly boolean[] | undefined;
}

/** With x along the fast scan. The same turn leads back. */
export function alongScan(rect: Rect, { chip }: Piece): Rect {
  return chip.slowAlongX ? { x: rect.y, y: rect.x, width: rect.height, height: rect.width } : rect;
}

/** Whether a card says what the piece takes its fast axis to be. */
export function isAxisStated({ darks, chip }: Piece): boolean {
  const { header } = itemAt(darks, 0).track.hdu;
  const [turns, slowAxis] = [header.number('DETROT90'), header.number('SLOWAXIS')];
  if ((turns ?? slowAxis) === undefined) return false;
  return chip.slowAlongX === ((turns ?? 0) % 2 === 1 || Math.abs(slowAxis ?? 2) === 1);
}

export function outputsOf(piece: Piece, options: CalibrateOptions): Outputs | Unmeasured {
  const { track } = itemAt(piece.darks, 0);
  const { header } = track.hdu;
  const frame = frameGeometry(track);
  const camera = knownCamera(header, frame);
  if (camera && chipTypes[camera.chipType].pattern !== 'stripes')
    return { why: "the chip's quadrants are clocked in four directions" };
  // Some of our controllers read a window through one output, whatever NQCHAN says.
  const isOurWindow = camera && pixelsIn(piece.area) < pixelsIn(piece.chip.area);
  if (isOurWindow && options.outputs === undefined)
    return { why: 'no card tells how many outputs have read this window; give --outputs' };
  const stated = camera?.channelsPerChip ?? statedChannels(header);
  const count = options.outputs ?? stated;
  if (count === undefined) return { why: 'no card tells the number of outputs; give --outputs' };
  if (!isOurWindow && stated !== undefined && count !== stated) {
    attention(
      `--outputs is ${count}, but the header says ${stated}; unless the header is wrong, leave the option out, since a wrong number gives false pick-up, 1/f noise and cross-talk`,
    );
  }
  const area = alongScan(piece.area, piece);
  // A chip of no known size is taken to be as large as its frames, be they a window.
  const isKnownChip = camera ?? piece.chip.lightSensitive.width < piece.chip.area.width;
  const whole = alongScan(isKnownChip ? piece.chip.area : rectOf(frame), piece);
  if (count > 1 && area.width < whole.width)
    return { why: 'the window does not hold whole lines of the chip' };
  const width = area.width / count;
  if (!Number.isInteger(width) || width < LEAST_WIDTH)
    return {
      why: `${count} outputs do not share lines of ${area.width} pixels evenly, with ${LEAST_WIDTH} or more each`,
    };
  const horizontalInversion = header.number('HINVDIR');
  if (!camera || horizontalInversion === undefined || count !== camera.channelsPerChip)
    return { count, width, reversed: undefined };
  const { chips } = detectorOf({ ...camera, horizontalInversion });
  const axis = piece.chip.slowAlongX ? 'y' : 'x';
  const reversed = itemAt(chips, piece.chip.number - 1)
    .channels.toSorted((a, b) => a.origin[axis] - b.origin[axis])
    .map(({ fast }) => fast[axis] < 0);
  return { count, width, reversed };
}
