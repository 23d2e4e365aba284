import { basename } from 'node:path';
import { Header } from '../../fits/header.js';
import { writeFits, type OutputHdu, type OutputOptions } from '../../fits/output.js';
import { percentileCards } from '../../fits/percentiles.js';
import { Planes } from '../../images/planes.js';
import type { Tally } from '../../native/addon.js';
import { correctionWarnings } from '../../reduce/correction-warnings.js';
import { correctionsFor } from '../../reduce/corrections.js';
import { productHdus } from '../../reduce/product-hdus.js';
import { addTally, emptyTally, savedPixelWarnings } from '../../reduce/warnings.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import type { SavedImage } from '../dumps/pipeline-frames.js';
import { extensionCards } from '../header/geometry.js';
import type { FileLayout } from '../header/layout.js';
import { describeFile } from '../header/primary.js';

/** The linearity or calibration file cannot be used. */
export class CorrectionError extends GeirsError {}

export interface ExposureFile extends SavedImage {
  readonly path: string;
  readonly layout: FileLayout;
  readonly withErrors: boolean;
}

async function* hdusOf(
  file: ExposureFile,
  onTally: (tally: Tally) => void,
): AsyncGenerator<OutputHdu> {
  const { path, snapshot, selected, layout, annotations, withErrors } = file;
  const { stack } = selected;
  const { arrivalSeconds } = snapshot;
  const corrections = await correctionsFor(stack.combination, snapshot.exposure.camera).catch(
    (error: unknown) => {
      const { kind, message } = failureOf(error, 'fopen');
      throw new CorrectionError(kind, message);
    },
  );
  const { calibration } = corrections;
  const { exposure, cards: primary } = describeFile(
    { ...file, exposure: snapshot.exposure, arrivalSeconds, calibration, fileName: basename(path) },
    annotations,
  );
  const warnings = await correctionWarnings(corrections, {
    regions: snapshot.regions,
    header: new Header(primary),
    inverted: false,
    patchOf: (patch, read) => snapshot.view(patch, { first: stack.frames.first + read, count: 1 }),
  });
  for (const warning of warnings) annotations.warn.pixels(warning);
  if (layout.kind === 'primary') {
    const planes = await Planes.of({ snapshot, stack, rect: layout.rect, withErrors, onTally });
    yield* productHdus(planes, primary);
    planes.release();
    return;
  }
  yield { cards: primary };
  for (const extension of layout.extensions) {
    const planes = await Planes.of({ snapshot, stack, rect: extension.rect, withErrors, onTally });
    const percentiles = await percentileCards(await planes.lastPlane(), planes.stepAdu);
    yield* productHdus(planes, [...extensionCards(exposure, extension), ...percentiles], true);
    planes.release();
  }
}

async function* checkedHdusOf(file: ExposureFile): AsyncGenerator<OutputHdu> {
  let total = emptyTally;
  yield* hdusOf(file, (tally) => (total = addTally(total, tally)));
  for (const warning of savedPixelWarnings(total)) file.annotations.warn.pixels(warning);
  // The ledger keeps reads out of a buffer that is being saved. This is the last check of that.
  if (!file.snapshot.intact) throw new Error('its frames were overwritten meanwhile');
}

export function writeExposureFile(file: ExposureFile, options: OutputOptions): Promise<void> {
  return writeFits(file.path, checkedHdusOf(file), options);
}
