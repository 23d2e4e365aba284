import { basename } from 'node:path';
import { writeFits, type OutputHdu, type OutputOptions } from '../../fits/output.js';
import { percentileCards } from '../../fits/percentiles.js';
import { planesFor } from '../../reduce/planes.js';
import { productHdus } from '../../reduce/product-hdus.js';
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
  readonly withErrors: boolean;
}

async function* hdusOf(file: ExposureFile): AsyncGenerator<OutputHdu> {
  const { path, snapshot, selected, layout, annotations, withErrors } = file;
  const { exposure, arrivalSeconds } = snapshot;
  const { stack } = selected;
  const fileName = basename(path);
  const primary = primaryCards(
    { exposure, arrivalSeconds, selected, layout, fileName, withErrors },
    annotations,
  );
  if (layout.kind === 'primary') {
    const planes = await planesFor(snapshot, stack, layout.rect, withErrors);
    yield* productHdus(planes, primary);
    planes.release();
    return;
  }
  yield { cards: primary };
  for (const extension of layout.extensions) {
    const planes = await planesFor(snapshot, stack, extension.rect, withErrors);
    const percentiles = await percentileCards(await planes.lastPlane(), planes.stepAdu);
    yield* productHdus(planes, [...extensionCards(exposure, extension), ...percentiles], true);
    planes.release();
  }
}

export function writeExposureFile(file: ExposureFile, options: OutputOptions): Promise<void> {
  return writeFits(file.path, hdusOf(file), options);
}
