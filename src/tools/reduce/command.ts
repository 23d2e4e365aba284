import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { readModes } from '../../camera/read-modes.js';
import { oneOf } from '../../config/values.js';
import { realCard, textCard, type Card } from '../../fits/card.js';
import type { FitsInput } from '../../fits/input.js';
import { derivedCards, portableCards } from '../../fits/keywords.js';
import { writeFits, type OutputHdu } from '../../fits/output.js';
import { tracksOf, withAllFits, type Track } from '../../fits/raw-series.js';
import { reductionCards } from '../../reduce/cards.js';
import { hasReferencePixels } from '../../reduce/chip-model.js';
import { loadLinearity } from '../../reduce/linearity.js';
import { productHdus } from '../../reduce/product-hdus.js';
import { effectiveSeconds, type Combination } from '../../reduce/series.js';
import { DEFAULT_JUMP_SIGMA, defaultReduction, fitNames } from '../../reduce/settings.js';
import { itemAt } from '../../support/lists.js';
import { fileExistsError } from '../../support/whole-file.js';
import { attention } from '../attention.js';
import { chipsOf, frameGeometry, rampsOf, resetWindowsOf } from './from-header.js';
import { reduceTrack, type TrackJob } from './track-reducer.js';

export interface ReduceOptions {
  readonly output: string;
  readonly fit?: string;
  readonly jumps?: true;
  readonly sigma?: number;
  readonly refpix?: true;
  readonly linearity?: string;
  readonly skip?: number;
  readonly saturation?: number;
  readonly gain?: number;
  readonly readNoise?: number;
  readonly overwrite?: true;
}

interface Prepared {
  readonly job: Omit<TrackJob, 'onProgress'>;
  /** What the output says of its making. */
  readonly cards: readonly Card[];
}

function showProgress(share: number): void {
  if (process.stderr.isTTY)
    process.stderr.write(`\rreducing: ${Math.floor(100 * share)}%${share < 1 ? '' : '\n'}`);
}

/** Checks everything before a pixel is read. */
async function prepare(track: Track, position: number, options: ReduceOptions): Promise<Prepared> {
  const { seconds, ...ramps } = rampsOf(track);
  const reads = Math.min(ramps.readsPerImage, track.frames);
  if (reads < 2)
    throw new Error(`${itemAt(track.parts, 0).input.path} has fewer than two reads in a ramp`);
  if (track.frames % ramps.readsPerImage === 1)
    attention('the last frame has no ramp, and is left out');
  const seeksJumps = options.jumps ?? options.sigma !== undefined;
  const combination: Combination = {
    ...ramps,
    ...((options.fit !== undefined || seeksJumps) &&
      ramps.estimator !== 'fit' && { mode: 'srr', estimator: 'fit' }),
    fit: oneOf(fitNames)(options.fit ?? defaultReduction.fit, '--fit'),
    skip: options.skip ?? defaultReduction.skip,
    saturationAdu: options.saturation ?? defaultReduction.saturationAdu,
    jumpSigma: seeksJumps ? (options.sigma ?? DEFAULT_JUMP_SIGMA) : 0,
    referencePixels: options.refpix ?? false,
    linearityFile: options.linearity,
  };
  const chips = chipsOf(track, position, options);
  const hasReference = hasReferencePixels(chips, [track.place]);
  if (options.refpix && !hasReference) {
    attention('--refpix is not applied: these frames hold no reference pixels of a known chip');
  }
  const isUneven = ramps.estimator === 'fowler' && seconds !== undefined;
  const exposure =
    seconds &&
    (isUneven && combination.estimator === 'fit'
      ? itemAt(seconds, reads - 1)
      : effectiveSeconds(combination, seconds.slice(0, reads)));
  return {
    job: {
      track,
      combination,
      chips,
      times: isUneven ? seconds : [],
      resetWindows: resetWindowsOf(track.hdu),
      linearity:
        options.linearity === undefined
          ? undefined
          : await loadLinearity(options.linearity, frameGeometry(track)),
      withErrors: true,
      scratchFolder: dirname(resolve(options.output)),
    },
    cards: [
      textCard('FILENAME', basename(options.output), ''),
      textCard('BUNIT', 'adu', 'unit of the pixels'),
      textCard('SAVEMODE', readModes[combination.mode].title, 'how it was combined'),
      ...(exposure === undefined
        ? []
        : [realCard('EXPTIME', exposure, '[s] integration that the pixels hold', 6)]),
      ...(options.gain === undefined
        ? []
        : [realCard('FITGAIN', options.gain, '[e-/adu] gain as given')]),
      ...(options.readNoise === undefined
        ? []
        : [realCard('FITNOISE', options.readNoise, '[e-] read noise as given')]),
      ...reductionCards(combination, hasReference),
    ],
  };
}

/** One image goes in the primary HDU; chips and windows stay extensions. */
async function* outputHdus(first: FitsInput, all: readonly Prepared[]): AsyncGenerator<OutputHdu> {
  const { job, cards } = itemAt(all, 0);
  const isOurExtension = job.track.hdu.header.value('HDUVERS') !== undefined;
  const isExtension = all.length > 1 || isOurExtension;
  if (isExtension) yield { cards: derivedCards(first.primary.cards, cards) };
  for (const [index, { job: one }] of all.entries()) {
    const { hdu } = one.track;
    const onProgress = (share: number): void => {
      showProgress((index + share) / all.length);
    };
    const others = portableCards(isExtension ? hdu.cards : hdu.header.cards).filter(
      ({ keyword }) => keyword !== 'EXTNAME',
    );
    const own = isExtension
      ? [textCard('EXTNAME', extensionName(all, index), ''), ...others]
      : derivedCards(others, cards);
    for await (const planes of reduceTrack({ ...one, onProgress }))
      yield* productHdus(planes, own, isExtension);
  }
}

/** Its own name, numbered if it has none or shares it. */
function extensionName(all: readonly Prepared[], index: number): string {
  const names = all.map(({ job }) => job.track.hdu.header.text('EXTNAME') ?? 'SCI');
  const name = itemAt(names, index);
  return names.filter((other) => other === name).length > 1 ? `${name}${index + 1}` : name;
}

export async function reduceFiles(paths: readonly string[], options: ReduceOptions): Promise<void> {
  const overwrite = options.overwrite ?? false;
  if (!overwrite && existsSync(options.output)) throw fileExistsError(options.output);
  const reduce = async (inputs: FitsInput[]): Promise<void> => {
    const all: Prepared[] = [];
    for (const track of tracksOf(inputs)) all.push(await prepare(track, all.length, options));
    await writeFits(options.output, outputHdus(itemAt(inputs, 0), all), { overwrite });
  };
  await withAllFits(paths, reduce, dirname(resolve(options.output)));
}
