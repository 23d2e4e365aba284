export const fitNames = ['ols', 'optimal'] as const;

/** How frames are combined: `use` and ADC_SATUR, or the options of `geirs reduce`. */
export interface Reduction {
  readonly skip: number;
  readonly saturationAdu: number;
  readonly fit: (typeof fitNames)[number];
  /** 0 if jumps are not looked for. */
  readonly jumpSigma: number;
  readonly referencePixels: boolean;
  readonly linearityFile: string | undefined;
  readonly calibrationFile?: string | undefined;
  /** True, or the file of a mask that says where the light is. */
  readonly destripe?: true | string | undefined;
}

/** The original's image. */
export const defaultReduction: Reduction = {
  skip: 1,
  saturationAdu: 65000,
  fit: 'ols',
  jumpSigma: 0,
  referencePixels: false,
  linearityFile: undefined,
};

export const DEFAULT_JUMP_SIGMA = 4.5;
