import { basename } from 'node:path';
import type { Rect } from '../../camera/geometry.js';
import type { Card } from '../../fits/card.js';
import { writeFits, type OutputHdu, type OutputOptions } from '../../fits/output.js';
import { percentileCards } from '../../fits/percentiles.js';
import { scalingCards } from '../../fits/scaling.js';
import { planesFor, type Planes } from '../../reduce/planes.js';
import { planeCount, type Stack } from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { extensionCards } from '../header/geometry.js';
import { primaryCards, type Annotations } from '../header/primary.js';
import type { FileLayout } from './layout.js';
import type { Selected } from './selection.js';

export interface ExposureFile {
  readonly path: string;
  readonly snapshot: Snapshot;
  readonly selected: Selected;
  readonly layout: FileLayout;
  readonly annotations: Annotations;
}

function imageHdu(stack: Stack, rect: Rect, planes: Planes, cards: readonly Card[]): OutputHdu {
  const depth = planeCount(stack);
  return {
    cards: [...scalingCards(planes, stack.combination.estimator === 'fit'), ...cards],
    image: {
      pixelType: planes.pixelType,
      axes: depth > 1 ? [rect.width, rect.height, depth] : [rect.width, rect.height],
      pixels: planes.batches(),
    },
  };
}

async function* hdusOf(file: ExposureFile): AsyncGenerator<OutputHdu> {
  const { path, snapshot, selected, layout, annotations } = file;
  const { exposure, arrivalSeconds } = snapshot;
  const { stack } = selected;
  const primary = primaryCards(
    { exposure, arrivalSeconds, selected, layout, fileName: basename(path) },
    annotations,
  );
  if (layout.kind === 'primary') {
    yield imageHdu(stack, layout.rect, await planesFor(snapshot, stack, layout.rect), primary);
    return;
  }
  yield { cards: primary };
  for (const extension of layout.extensions) {
    const planes = await planesFor(snapshot, stack, extension.rect);
    yield imageHdu(stack, extension.rect, planes, [
      ...extensionCards(exposure, extension),
      ...(await percentileCards(await planes.lastPlane(), planes.stepAdu)),
    ]);
  }
}

export function writeExposureFile(file: ExposureFile, options: OutputOptions): Promise<void> {
  return writeFits(file.path, hdusOf(file), options);
}
