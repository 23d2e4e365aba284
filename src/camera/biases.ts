/** The stem of each voltage's header keyword; the chip's number follows it. */
export const biasKeywords = {
  EXT: 'B_EXT',
  DSUB: 'B_DSUB',
  VRESET: 'B_VREST',
  VBIASGATE: 'B_VBIAG',
  VNBIAS: 'B_VNBIA',
  VPBIAS: 'B_VPBIA',
  VNCASC: 'B_VNCAS',
  VPCASC: 'B_VPCAS',
  VBIASOUTBUF: 'B_VBOUB',
  REFSAMPLE: 'B_REFSA',
  REFCOLBUF: 'B_REFCB',
} as const;

export type BiasName = keyof typeof biasKeywords;

export const LARGEST_DAC = 4095;

export interface Bias {
  readonly name: BiasName;
  readonly dac: number;
  readonly voltsPerStep: number;
}

export function voltsOf({ dac, voltsPerStep }: Bias): number {
  return dac * voltsPerStep;
}
