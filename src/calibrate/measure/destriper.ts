// The reducer's destriping, for images whose x runs along the fast scan.
import { packedView } from '../../native/view.js';
import type { ScanModel } from '../../reduce/chip-model.js';
import { destripe } from '../../reduce/destripe.js';
import type { Piece } from './pieces.js';
import type { Destriper } from './apertures.js';
import { alongScan, type Outputs, type Unmeasured } from './outputs.js';

function scansOf(piece: Piece, outputs: Outputs | Unmeasured): ScanModel[] {
  if ('width' in outputs)
    return [{ area: alongScan(piece.area, piece), slowAlongX: false, channelWidth: outputs.width }];
  return piece.chip.scans.map(({ area, slowAlongX, channelWidth }) => ({
    area: alongScan(area, piece),
    slowAlongX: slowAlongX === undefined ? undefined : slowAlongX !== piece.chip.slowAlongX,
    channelWidth,
  }));
}

export function destriperOf(piece: Piece, outputs: Outputs | Unmeasured): Destriper {
  const chip = {
    area: alongScan(piece.chip.area, piece),
    lightSensitive: alongScan(piece.chip.lightSensitive, piece),
    scans: scansOf(piece, outputs),
  };
  return async (pixels, rect) => {
    const images = packedView(pixels.slice(), rect);
    const { leftAlone } = await destripe({ images }, rect, 1, { chips: [chip] });
    return leftAlone === 0 ? images.data : undefined;
  };
}
