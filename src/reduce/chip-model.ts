import { channelArea, detectorOf, referenceAreas, type Chip } from '../camera/detector.js';
import { intersect, type Rect } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import { indices } from '../support/numbers.js';

/** Channels side by side that are clocked along one axis. What is undefined must be found from the data. */
export interface ScanModel {
  readonly area: Rect;
  readonly slowAlongX: boolean | undefined;
  readonly channelWidth: number | undefined;
}

/** What the reducer must know of a chip, be it one of ours or some lab's. */
export interface ChipModel extends Pick<
  Chip,
  'area' | 'lightSensitive' | 'gain' | 'readNoiseElectrons'
> {
  readonly channelWidth: number;
  readonly slowAlongX: boolean;
  /** The whole chip, or the quadrants of a HAWAII-2. */
  readonly scans: readonly ScanModel[];
}

export function chipModels(camera: Camera): ChipModel[] {
  const detector = detectorOf(camera);
  const { chips, pixelsPerLine, lineCount } = detector;
  const scansOf = ({ channels }: Chip): ScanModel[] =>
    indices(channels.length / (lineCount / pixelsPerLine)).map((index) => {
      const own = channels
        .slice((index * lineCount) / pixelsPerLine)
        .slice(0, lineCount / pixelsPerLine);
      const areas = own.map((channel) => channelArea(channel, detector));
      const [x, y] = [
        Math.min(...areas.map((one) => one.x)),
        Math.min(...areas.map((one) => one.y)),
      ];
      return {
        area: { x, y, width: lineCount, height: lineCount },
        slowAlongX: own[0]?.slow.x !== 0,
        channelWidth: pixelsPerLine,
      };
    });
  return chips.map((chip) => ({
    ...chip,
    channelWidth: pixelsPerLine,
    slowAlongX: camera.quarterTurns % 2 === 1,
    scans: scansOf(chip),
  }));
}

export function hasReferencePixels(chips: readonly ChipModel[], regions: readonly Rect[]): boolean {
  return chips
    .flatMap(referenceAreas)
    .some((area) => regions.some((region) => intersect(area, region)));
}
