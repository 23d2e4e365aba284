import { basename } from 'node:path';
import { writeFits, type OutputOptions } from '../../fits/output.js';
import { hdusOf, type FilePlan } from '../../images/exposure-hdus.js';
import type { Watch } from '../../images/method.js';
import { correctionsFor } from '../../reduce/corrections.js';
import { explained, failureOf, GeirsError } from '../../support/errors.js';
import type { SavedImage } from '../dumps/pipeline-frames.js';
import { extensionCards } from '../header/geometry.js';
import type { FileLayout } from '../header/layout.js';
import { describeFile } from '../header/primary.js';
import type { Spooler } from '../spool/spooler.js';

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

export interface FileOptions extends OutputOptions, Pick<Watch, 'onProgress'> {
  readonly spooler: Spooler;
}

export async function writeExposureFile(file: ExposureFile, options: FileOptions): Promise<void> {
  const { snapshot, path, annotations } = file;
  const { spooler, checksums } = options;
  const plan = await explained('fopen', `cannot write ${path}`, () => planOfFile(file));
  if (!checksums && (await spooler.handOver(snapshot, plan, path, options))) return;
  await writeFits(
    path,
    hdusOf(snapshot, plan, annotations.warn.pixels, {
      signal: options.signal,
      onProgress: options.onProgress,
    }),
    options,
  );
}
