import { basename } from 'node:path';
import { integerCard, realCard, textCard, type Card } from '../fits/card.js';
import type { Calibration } from './calibration.js';
import {
  correctsReference,
  FEWEST_READS_FOR_JUMPS,
  fittedReads,
  isDestriped,
  linearityFileOf,
  readsInFirstImage,
  type Stack,
} from './series.js';

/** What was applied to the frames. */
export function reductionCards(
  stack: Stack,
  hasReferencePixels: boolean,
  calibration: Calibration | undefined,
): Card[] {
  const { combination } = stack;
  const { estimator, skip, saturationAdu, fit, jumpSigma, destripe } = combination;
  if (estimator === 'frame') return [];
  const linearityFile = linearityFileOf(combination);
  const isWanted = correctsReference(combination);
  const reference =
    isWanted && !hasReferencePixels
      ? 'not applied: none were read'
      : 'corrected by reference pixels';
  const canSeekJumps = fittedReads(combination, readsInFirstImage(stack)) >= FEWEST_READS_FOR_JUMPS;
  const ofFit = [
    textCard('RAMPFIT', fit, 'ols, or optimal weights'),
    integerCard('RAMPSKIP', skip, '[ct] first frames left out, if two remain'),
    realCard(
      'JUMPSIG',
      canSeekJumps ? jumpSigma : 0,
      '[sigma] threshold for jumps; 0: none sought',
    ),
  ];
  return [
    ...(estimator === 'fit' ? ofFit : []),
    realCard('ADCSATUR', saturationAdu, '[adu] raw values beyond this are saturated'),
    textCard('REFPIX', isWanted && hasReferencePixels, reference),
    textCard(
      'LINCORR',
      (linearityFile ?? calibration?.maps.linearity) !== undefined,
      'corrected for non-linearity',
    ),
    ...(linearityFile === undefined ? [] : [textCard('LINFILE', basename(linearityFile), '')]),
    ...(isDestriped(combination)
      ? [textCard('DESTRIPE', true, '1/f noise subtracted; see UNLIT')]
      : []),
    ...(typeof destripe === 'string' ? [textCard('LITMASK', basename(destripe), '')] : []),
    ...(calibration
      ? [
          textCard('CALFILE', basename(calibration.path), 'its SHA-256 is in CALSUM'),
          textCard('CALSUM', calibration.sha256, ''),
        ]
      : []),
  ];
}
