export interface ChipType {
  readonly sidePixels: number;
  readonly referenceBorder: number;
  /** The values that CAM_NQCHAN may take. */
  readonly channelCounts: readonly number[];
  /** How many bits of HINVDIR count. */
  readonly inversionBits: number;
  /** Stripes run the chip's whole height; the pinwheel has four quadrants, each turned further. */
  readonly pattern: 'stripes' | 'pinwheel';
}

export const chipTypes = {
  H2: {
    sidePixels: 2048,
    referenceBorder: 0,
    channelCounts: [4, 32],
    inversionBits: 0,
    pattern: 'pinwheel',
  },
  H1RG: {
    sidePixels: 1024,
    referenceBorder: 4,
    channelCounts: [1, 2, 16],
    inversionBits: 8,
    pattern: 'stripes',
  },
  H2RG: {
    sidePixels: 2048,
    referenceBorder: 4,
    channelCounts: [1, 4, 32],
    inversionBits: 8,
    pattern: 'stripes',
  },
  H4RG: {
    sidePixels: 4096,
    referenceBorder: 4,
    channelCounts: [1, 4, 16, 32, 64],
    inversionBits: 2,
    pattern: 'stripes',
  },
} as const satisfies Record<string, ChipType>;

export type ChipTypeName = keyof typeof chipTypes;
