import { ALL_FRAMES, type Coverage } from '../../exposures/coverage.js';
import type { SaveOptions } from '../../language/save-options.js';
import { imagesFrom, stackOf, type Combination } from '../../reduce/series.js';
import { unappliedCorrections, unappliedFitSettings } from '../../reduce/warnings.js';
import { GeirsError } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import type { Warner } from '../../support/warnings.js';
import type { Selected } from '../header/primary.js';

/** What a save writes, name by name. */
export interface Selection {
  readonly count: number;
  at(index: number): Selected;
  /** What the files of so many of the names hold. */
  coverageOf(names: number): Coverage;
}

function noFramesError(frames: number): GeirsError {
  const advice = frames > 0 ? "; 'save -S' writes it raw" : '';
  return new GeirsError(
    'nodata',
    `the exposure ended after ${counted(frames, 'frame')}, too few for an image${advice}`,
  );
}

/** What a save writes of a read that ended with that many frames. */
export function select(
  options: SaveOptions,
  combination: Combination,
  frames: number,
  warn: Warner,
): Selection {
  const available = imagesFrom(combination, frames).count;
  if (available === 0) throw noFramesError(frames);
  const noun = options.raw ? 'frame' : 'image';
  const wanted = [
    options.first === -1 ? 1 : options.first,
    options.last === -1 ? available : options.last,
  ];
  const [first = 1, last = 1] = wanted.map((number) => clamp(number, 1, available));
  if (first !== wanted[0] || last !== wanted[1]) {
    warn.adjusted(
      `the range is cut to ${first} .. ${last}: the exposure has ${counted(available, noun)}`,
    );
  }

  const { readsPerImage } = combination;
  let total = last - first + 1;
  const endsShort = last * readsPerImage > frames;
  if (options.cube && !options.sum && endsShort && total > 1) {
    // A cube has one EXPTIME for all its planes.
    warn.adjusted(
      `image ${last} was cut short and is not in the cube; 'save -f ${last}' writes it`,
    );
    total--;
  }
  const fewestReads = Math.min(frames - (first + total - 2) * readsPerImage, readsPerImage);
  for (const warning of unappliedFitSettings(combination, fewestReads)) warn.pixels(warning);
  for (const warning of options.raw ? [] : unappliedCorrections(combination)) warn.pixels(warning);
  const isOneFile = options.sum ?? options.cube ?? false;
  const count = isOneFile ? 1 : total;
  const isSum = options.sum && total > 1;
  const detail = isSum ? 'sum' : readsPerImage === 1 ? 'frames' : 'images';
  return {
    count,
    at(index) {
      const images = { first: first - 1 + index, count: isOneFile ? total : 1 };
      const stack = stackOf(combination, images, frames, options.sum);
      return { stack, number: isOneFile ? 1 : first + index, total };
    },
    coverageOf(names) {
      const lastImage = names >= count ? last : first - 1 + names;
      // So that it also makes up for a save that expected more frames than came.
      const end = lastImage === available ? ALL_FRAMES : lastImage * readsPerImage;
      return { detail, spans: names === 0 ? [] : [{ first: (first - 1) * readsPerImage, end }] };
    },
  };
}
