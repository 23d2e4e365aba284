import { detectorOf, splitAtChips, type Chip } from '../../camera/detector.js';
import type { Rect } from '../../camera/geometry.js';
import type { ReadRequest } from '../../exposures/exposure.js';

export interface Extension {
  readonly name: string;
  readonly chip: Chip;
  readonly rect: Rect;
}

/** One of the files that share a name. */
export type FileLayout =
  | { readonly kind: 'primary'; readonly rect: Rect; readonly window?: number }
  | {
      readonly kind: 'extensions';
      readonly extensions: readonly Extension[];
      readonly window?: never;
    };

/** A file for each window, or one file whose extensions are the windows cut at the chips' edges. */
export function layoutsOf({ camera, plan }: ReadRequest, useExtensions: boolean): FileLayout[] {
  if (!useExtensions) {
    return plan.regions.map((rect, index) => ({
      kind: 'primary',
      rect,
      ...(plan.windowed && { window: index + 1 }),
    }));
  }
  const detector = detectorOf(camera);
  const pieces = plan.regions.flatMap((region) => splitAtChips(region, detector));
  const extensions = pieces.map(({ chip, rect }, index): Extension => {
    const onChip = pieces.slice(0, index + 1).filter((piece) => piece.chip === chip).length;
    const own = chip.mount.extensionName;
    const isWholeChip = own !== undefined && !plan.windowed;
    return { name: isWholeChip ? own : `${own ?? `win${chip.number}`}_${onChip}`, chip, rect };
  });
  return [{ kind: 'extensions', extensions }];
}
