// How the reads of a ramp are combined.
import { readModes } from '../camera/read-modes.js';
import { oneOf } from '../config/values.js';
import { cycleOf } from '../ramp-files/geirs-cycles.js';
import type { Ramp } from '../ramp-files/ramp.js';
import type { Combination } from '../reduce/series.js';
import { DEFAULT_JUMP_SIGMA, defaultReduction, fitNames } from '../reduce/settings.js';

export interface EstimatorOptions {
  readonly fit?: string;
  readonly jumps?: true;
  readonly sigma?: number;
}

/** The read modes in which `save` combines any number of reads so. */
const DIFFERENCE_MODES = { cds: 'cntsr', fowler: 'mer' } as const;

/** That of GEIRS's read mode, unless the options or a gap in Fowler's reads call for another. */
export function estimatorOf(
  ramps: readonly Ramp[],
  options: EstimatorOptions,
): Pick<Combination, 'mode' | 'estimator' | 'fit' | 'jumpSigma'> {
  const name = oneOf([...fitNames, 'cds', 'fowler'] as const)(
    options.fit ?? defaultReduction.fit,
    '--fit',
  );
  const cycles = ramps.map(({ track }) => cycleOf(track.hdu.header));
  const cycle = cycles.every((other) => other?.mode === cycles[0]?.mode) ? cycles[0] : undefined;
  const plain = { fit: defaultReduction.fit, jumpSigma: 0 };
  const own = cycle && { ...plain, mode: cycle.mode, estimator: readModes[cycle.mode].estimator };
  if (name === 'cds' || name === 'fowler') {
    const mode = DIFFERENCE_MODES[name];
    const { estimator } = readModes[mode];
    return own?.estimator === estimator ? own : { ...plain, mode, estimator };
  }
  const jumpSigma = options.sigma ?? (options.jumps ? DEFAULT_JUMP_SIGMA : 0);
  const fit = { mode: 'srr', estimator: 'fit', fit: name, jumpSigma } as const;
  if (!own) return fit;
  if (own.estimator === 'fit') return { ...fit, mode: own.mode };
  const isFromStart = ({ times }: Ramp): boolean =>
    times.length <= cycle.reads &&
    (times.length === cycle.reads ||
      times.every((time, read) => time === (cycle.seconds?.[read] ?? read)));
  const hasGaps = own.estimator === 'fowler' && !ramps.every(isFromStart);
  return options.fit !== undefined || jumpSigma > 0 || hasGaps ? fit : own;
}
