export interface Position {
  /** East is positive. */
  readonly longitudeDegrees: number;
  readonly latitudeDegrees: number;
  readonly heightMetres?: number | undefined;
}

export interface Site {
  /** ORIGIN, OBSERVAT, TELESCOP and FRATIO. */
  readonly origin: string;
  readonly observatory: string;
  readonly telescope: string;
  readonly focalRatio?: string;
  /** Null if nobody has given it. Nothing that follows from it is then told. */
  readonly position: Position | null;
  /** The time scale of MJD-OBS. */
  readonly julianDateScale: 'TT' | 'UTC';
  /** The telescope is sent to no lower place. */
  readonly lowestAltitudeDegrees?: number;
}

const calarAlto = {
  origin: 'Centro Astronomico Hispano Aleman (CAHA)',
  observatory: 'CAHA',
  position: { longitudeDegrees: -2.546135, latitudeDegrees: 37.223037, heightMetres: 2168 },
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
    position: { longitudeDegrees: -109.889, latitudeDegrees: 32.701, heightMetres: 3221 },
    julianDateScale: 'UTC',
  },
  NOT: {
    origin: 'Nordic Optical Telescope',
    observatory: 'ORM',
    telescope: 'NOT',
    position: { longitudeDegrees: -17.885, latitudeDegrees: 28.757, heightMetres: 2382 },
    julianDateScale: 'UTC',
  },
  Lab: {
    origin: 'MPIA Heidelberg',
    observatory: 'MPIA',
    telescope: 'Lab',
    position: { longitudeDegrees: 8.724, latitudeDegrees: 49.396, heightMetres: 560 },
    julianDateScale: 'UTC',
  },
} as const satisfies Record<string, Site>;

export type SiteName = keyof typeof sites;

/** A known site, and what the instrument's file says otherwise. */
export interface Sited {
  readonly site: SiteName;
  readonly ownSite?: Partial<Site>;
}

export function siteOf({ site, ownSite }: Sited): Site {
  return { ...sites[site], ...ownSite };
}
