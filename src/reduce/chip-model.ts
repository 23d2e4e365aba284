import { detectorOf, referenceAreas, type Chip } from '../camera/detector.js';
import { intersect, type Rect } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';

/** What the reducer must know of a chip, be it one of ours or some lab's. */
export interface ChipModel extends Pick<
  Chip,
  'area' | 'lightSensitive' | 'gain' | 'readNoiseElectrons'
> {
  readonly channelWidth: number;
  readonly slowAlongX: boolean;
}

export function chipModels(camera: Camera): ChipModel[] {
  const { chips, pixelsPerLine } = detectorOf(camera);
  return chips.map((chip) => ({
    ...chip,
    channelWidth: pixelsPerLine,
    slowAlongX: camera.quarterTurns % 2 === 1,
  }));
}

export function hasReferencePixels(chips: readonly ChipModel[], regions: readonly Rect[]): boolean {
  return chips
    .flatMap(referenceAreas)
    .some((area) => regions.some((region) => intersect(area, region)));
}
