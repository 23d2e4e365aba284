import { basename } from 'node:path';
import { writeFits, type OutputOptions } from '../../fits/output.js';
import { hdusOf, type FilePlan } from '../../images/exposure-hdus.js';
import { correctionsFor } from '../../reduce/corrections.js';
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

export async function planOfFile(file: ExposureFile): Promise<FilePlan> {
  const { path, snapshot, selected, layout, annotations, withErrors } = file;
  const { stack } = selected;
  const { arrivalSeconds } = snapshot;
  const { calibration } = await correctionsFor(stack.combination, snapshot.exposure.camera).catch(
    (error: unknown) => {
      const { kind, message } = failureOf(error, 'fopen');
      throw new CorrectionError(kind, message);
    },
  );
  const { exposure, cards: primary } = describeFile(
    { ...file, exposure: snapshot.exposure, arrivalSeconds, calibration, fileName: basename(path) },
    annotations,
  );
  const pixels =
    layout.kind === 'primary'
      ? { rect: layout.rect }
      : {
          extensions: layout.extensions.map((one) => ({
            rect: one.rect,
            cards: extensionCards(exposure, one),
          })),
        };
  return { stack, withErrors, primary, ...pixels };
}

export function writeExposureFile(file: ExposureFile, options: OutputOptions): Promise<void> {
  const hdus = async function* (): ReturnType<typeof hdusOf> {
    yield* hdusOf(file.snapshot, await planOfFile(file), file.annotations.warn.pixels);
  };
  return writeFits(file.path, hdus(), options);
}
