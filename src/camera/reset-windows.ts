import { detectorOf, splitAtChips, type Chip } from './detector.js';
import { farCorner, intersect, spanning } from './geometry.js';
import type { Camera } from './instruments.js';
import { orientedSize, reorientPoint, type Orientation } from './orientation.js';
import type { PlacedWindow } from './windows.js';

/** The ROE has registers for 128 a chip, but its table lines hold fewer in all. */
const MOST_PER_CHIP = 128;
const MOST_ON_ONE_CHIP_ROE = 83;
const MOST_ON_MOSAIC = 137;

/**
 * The windows as the ROE can reset them: turned from the orientation that they were given in, each
 * on the chip of its lower left corner, clear of the reference pixels, and no more than fit.
 */
export function placeResetWindows(
  windows: readonly PlacedWindow[],
  given: Orientation,
  camera: Camera,
  warn: (text: string) => void,
): PlacedWindow[] {
  const detector = detectorOf(camera);
  const givenSize = orientedSize(orientedSize(detector, camera), given);
  const most = detector.chips.length > 1 ? MOST_ON_MOSAIC : MOST_ON_ONE_CHIP_ROE;
  const placed: { chip: Chip; window: PlacedWindow }[] = [];
  const surplus: PlacedWindow[] = [];
  for (const window of windows) {
    const turned = spanning(
      reorientPoint(window, givenSize, given, camera),
      reorientPoint(farCorner(window), givenSize, given, camera),
    );
    const [piece] = splitAtChips(turned, detector).sort(
      (a, b) => a.rect.x + a.rect.y - b.rect.x - b.rect.y,
    );
    const rect = piece && intersect(piece.rect, piece.chip.lightSensitive);
    if (!piece || !rect) {
      warn(`${window.where} is ignored: ${window.name} covers no light-sensitive pixel`);
    } else if (
      placed.length >= most ||
      placed.filter(({ chip }) => chip === piece.chip).length >= MOST_PER_CHIP
    ) {
      surplus.push(window);
    } else {
      placed.push({ chip: piece.chip, window: { ...window, ...rect } });
    }
  }
  if (surplus[0]) {
    warn(
      `imposing a limit of ${most} reset windows, ${MOST_PER_CHIP} at most on a chip: ` +
        `${surplus.length} are ignored, the first at ${surplus[0].where}`,
    );
  }
  return placed.map(({ window }) => window);
}
