import type { RampFileOptions } from '../../ramp-files/options.js';

export interface CalibrateOptions extends RampFileOptions {
  readonly darks: readonly string[];
  readonly flats?: readonly string[];
  readonly output: string;
  readonly overwrite?: true;
  readonly skip: number;
  readonly gain?: number;
  readonly warm?: true;
  readonly outputs?: number;
  /** In pixel times. */
  readonly lineGap?: number;
  /** In microseconds. */
  readonly pixelTime?: number;
  readonly json?: true;
}
