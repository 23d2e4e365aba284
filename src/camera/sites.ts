export interface Site {
  /** ORIGIN, OBSERVAT, TELESCOP and FRATIO. */
  readonly origin: string;
  readonly observatory: string;
  readonly telescope: string;
  readonly focalRatio?: string;
  readonly longitudeDegrees: number;
  readonly latitudeDegrees: number;
  readonly heightMetres: number;
  /** The time scale of MJD-OBS. */
  readonly julianDateScale: 'TT' | 'UTC';
}

const calarAlto = {
  origin: 'Centro Astronomico Hispano Aleman (CAHA)',
  observatory: 'CAHA',
  longitudeDegrees: -2.546135,
  latitudeDegrees: 37.223037,
  heightMetres: 2168,
  julianDateScale: 'TT',
} as const;

/** By the value of TELESCOPE. */
export const sites = {
  'CA2.2m': { ...calarAlto, telescope: 'CA-2.2', focalRatio: 'F/08' },
  'CA3.5m': { ...calarAlto, telescope: 'CA-3.5', focalRatio: 'F/10' },
  LBT: {
    origin: 'MGIO-LBT',
    observatory: 'LBTO',
    telescope: 'LBT',
    longitudeDegrees: -109.889,
    latitudeDegrees: 32.701,
    heightMetres: 3221,
    julianDateScale: 'UTC',
  },
  NOT: {
    origin: 'Nordic Optical Telescope',
    observatory: 'ORM',
    telescope: 'NOT',
    longitudeDegrees: -17.885,
    latitudeDegrees: 28.757,
    heightMetres: 2382,
    julianDateScale: 'UTC',
  },
  Lab: {
    origin: 'MPIA Heidelberg',
    observatory: 'MPIA',
    telescope: 'Lab',
    longitudeDegrees: 8.724,
    latitudeDegrees: 49.396,
    heightMetres: 560,
    julianDateScale: 'UTC',
  },
} as const satisfies Record<string, Site>;

export type SiteName = keyof typeof sites;
