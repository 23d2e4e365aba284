import { imageCount, stackOf, type Combination, type Stack } from '../../reduce/series.js';
import { GeirsError } from '../../support/errors.js';
import { clamp, indices } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import type { SaveOptions } from './options.js';

/** The images that go under one file name. */
export interface Selected {
  readonly stack: Stack;
  /** FRAMENUM, and how many images the save covers. */
  readonly number: number;
  readonly total: number;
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
  warn: (text: string) => void,
): Selected[] {
  const available = imageCount(combination, frames, true);
  if (available === 0) throw noFramesError(frames);
  const noun = options.raw ? 'frame' : 'image';
  const wanted = [
    options.first === -1 ? 1 : options.first,
    options.last === -1 ? available : options.last,
  ];
  const [first = 1, last = 1] = wanted.map((number) => clamp(number, 1, available));
  if (first !== wanted[0] || last !== wanted[1]) {
    warn(`the range is cut to ${first} .. ${last}: the exposure has ${counted(available, noun)}`);
  }

  let total = last - first + 1;
  const endsShort = last * combination.readsPerImage > frames;
  if (options.cube && !options.sum && endsShort && total > 1) {
    // A cube has one EXPTIME for all its planes.
    warn(`image ${last} was cut short and is not in the cube; 'save -f ${last}' writes it`);
    total--;
  }
  if (options.sum || options.cube) {
    const stack = stackOf(combination, { first: first - 1, count: total }, frames, options.sum);
    return [{ stack, number: 1, total }];
  }
  return indices(total).map((index) => ({
    stack: stackOf(combination, { first: first - 1 + index, count: 1 }, frames),
    number: first + index,
    total,
  }));
}
