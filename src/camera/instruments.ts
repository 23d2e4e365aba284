import type { ChipTypeName } from './chips.js';
import type { IdleType } from './read-modes.js';
import type { Sited, SiteName } from './sites.js';

export type DeviceName = 'telescope' | 'wheels' | 'lamps' | 'sensors';

export interface ChipMount {
  /** EXTNAME of the chip's full frame; without one, extensions are named `win<chip>_<w>`. */
  readonly extensionName?: string;
  /** DET_ID. */
  readonly label?: string;
  /** Place in the mosaic before CAM_DETROT90 and CAM_DETXYFLIP, from the lower left. */
  readonly column: number;
  readonly row: number;
  /** Mosaics are mounted back to back, so that every slow scan starts at an outer edge. */
  readonly upsideDown: boolean;
}

/** docs/instruments.md says which values are stand-ins. A site file can replace any of them. */
export interface Instrument {
  /** INSTRUME. */
  readonly title: string;
  /** The value of the variable CAMERA, where that is not the title. */
  readonly label?: string;
  /** Instruments of one family share their files in admin/, unless they have their own. */
  readonly family: string;
  readonly chipType: ChipTypeName;
  readonly chipId: string;
  readonly mounts: readonly ChipMount[];
  /** Electrons per ADU and per read, for each chip. */
  readonly gain: readonly number[];
  readonly readNoise: readonly number[];
  readonly channelsPerChip: number;
  readonly fibres: number;
  readonly quarterTurns: number;
  readonly flip: number;
  readonly horizontalInversion: number;
  readonly verticalInversion: number;
  readonly resetWindows: boolean;
  readonly frameBuffers: number;
  readonly site: SiteName;
  readonly isSpectrograph: boolean;
  /** 0 for a spectrograph, or where it is not known. */
  readonly arcsecPerPixel: number;
  readonly arcsecPerPixelAt: Partial<Record<SiteName, number>>;
  /** Counterclockwise from +x in the FITS image. */
  readonly northDegrees: number;
  /** In pixels. */
  readonly chipGapX: number;
  readonly chipGapY: number;
  readonly hasMillimetreWcs: boolean;
  readonly devices: readonly DeviceName[];
  readonly fileNames: 'dated' | 'carmenes' | 'nte';
  readonly filePrefix: string;
  /** The numbers of the geirsPhduAdd files that outlast a restart. */
  readonly keptTemplates: readonly number[];
  /** Another name in TMPDIR for geirsPhduAdd number 2, which older supervisors write. */
  readonly olderTemplate?: string;
  /** geirs_carmen_pip needs some of each ramp's raw frames. */
  readonly hasPipeline?: true;
  readonly idleType: IdleType;
  readonly samplesPerPixel: number;
  readonly timeBase: number;
  readonly lineSkipNs: number;
  /** The pixel time in effect, as a share of the one that is set. */
  readonly pixelClockRatio: number;
  readonly lineOverheadNs: number;
}

const singleChip = {
  family: 'default',
  chipType: 'H2RG',
  chipId: 'unknown',
  mounts: [{ column: 0, row: 0, upsideDown: false }],
  gain: [2],
  readNoise: [12],
  channelsPerChip: 32,
  fibres: 1,
  quarterTurns: 0,
  flip: 0,
  horizontalInversion: 0,
  verticalInversion: 0,
  resetWindows: false,
  frameBuffers: 2,
  site: 'Lab',
  isSpectrograph: false,
  arcsecPerPixel: 0,
  arcsecPerPixelAt: {},
  northDegrees: 90,
  chipGapX: 167,
  chipGapY: 167,
  hasMillimetreWcs: false,
  devices: [],
  fileNames: 'dated',
  filePrefix: '',
  keptTemplates: [],
  idleType: 'Lir',
  samplesPerPixel: 1,
  timeBase: 2,
  lineSkipNs: 150,
  pixelClockRatio: 1,
  lineOverheadNs: 29_200,
} as const satisfies Omit<Instrument, 'title'>;

const luci = {
  ...singleChip,
  family: 'luci',
  olderTemplate: 'fitsheader_lucifer.txt',
  readNoise: [10.3],
  quarterTurns: 1,
  flip: 1,
  horizontalInversion: 170,
  resetWindows: true,
  site: 'LBT',
  arcsecPerPixel: 0.25,
  samplesPerPixel: 4,
  timeBase: 1,
  pixelClockRatio: 0.95,
  lineOverheadNs: 8_940,
} as const;

const nte = {
  ...singleChip,
  family: 'nte',
  quarterTurns: 1,
  resetWindows: true,
  site: 'NOT',
  fileNames: 'nte',
} as const;

const table = {
  luci1: { ...luci, title: 'LUCI1', label: 'Luci1', gain: [2.21] },
  luci2: { ...luci, title: 'LUCI2', label: 'Luci2', gain: [2.15] },
  nirvana: {
    ...singleChip,
    title: 'Nirvana',
    chipType: 'H2',
    gain: [2.01],
    readNoise: [14],
    site: 'LBT',
    arcsecPerPixel: 0.00511,
    timeBase: 1,
    lineOverheadNs: 22_130,
  },
  panic: {
    ...singleChip,
    title: 'PANIC',
    label: 'Panic',
    chipType: 'H4RG',
    chipId: '19908',
    mounts: [{ extensionName: 'Q1', column: 0, row: 0, upsideDown: false }],
    gain: [4],
    readNoise: [16],
    channelsPerChip: 64,
    fibres: 2,
    quarterTurns: 2,
    site: 'CA2.2m',
    arcsecPerPixel: 0.375,
    arcsecPerPixelAt: { 'CA3.5m': 0.186667 },
    devices: ['telescope', 'wheels', 'lamps', 'sensors'],
    keptTemplates: [3, 4, 5],
    idleType: 'ReadWoConv',
    lineSkipNs: 201,
    lineOverheadNs: 35_127,
  },
  carmenes: {
    ...singleChip,
    title: 'CARMENES',
    label: 'Carmenes',
    mounts: [
      { extensionName: 'SCA1', label: 'SCA1', column: 0, row: 1, upsideDown: false },
      { extensionName: 'SCA2', label: 'SCA2', column: 0, row: 0, upsideDown: true },
    ],
    gain: [2, 2],
    readNoise: [12, 12],
    fibres: 2,
    quarterTurns: 1,
    flip: 2,
    resetWindows: true,
    frameBuffers: 1,
    site: 'CA3.5m',
    chipGapX: 140,
    chipGapY: 140,
    hasMillimetreWcs: true,
    isSpectrograph: true,
    fileNames: 'carmenes',
    hasPipeline: true,
  },
  aip: {
    ...singleChip,
    title: 'AIP',
    label: 'Aip',
    mounts: [
      { extensionName: 'Q1', label: 'SG1', column: 0, row: 1, upsideDown: false },
      { extensionName: 'Q2', label: 'SG2', column: 0, row: 0, upsideDown: true },
      { extensionName: 'Q3', label: 'SG3', column: 1, row: 0, upsideDown: true },
      { extensionName: 'Q4', label: 'SG4', column: 1, row: 1, upsideDown: false },
    ],
    gain: [4.84, 4.99, 5.02, 5.45],
    readNoise: [16, 16.6, 18.5, 17.9],
    fibres: 2,
    quarterTurns: 2,
    arcsecPerPixel: 0.45,
    devices: ['telescope'],
  },
  nteimg: { ...nte, title: 'NTEimg', filePrefix: 'TI', arcsecPerPixel: 0.25 },
  ntespec: { ...nte, title: 'NTEspec', filePrefix: 'TS', isSpectrograph: true },
  sidecar: { ...singleChip, title: 'SIDECAR' },
} as const satisfies Record<string, Instrument>;

/** Those that need no site file. */
export const instrumentNames = Object.keys(table);

/** As it is without its site file. A site's own instrument begins as one chip in a lab. */
export function instrumentNamed(name: string): Instrument {
  return (
    new Map<string, Instrument>(Object.entries(table)).get(name) ?? {
      ...singleChip,
      title: name.toUpperCase(),
    }
  );
}

/** An instrument as it is set up here: the table's entry, the site's file and the environment. */
export interface Camera extends Instrument, Sited {
  readonly name: string;
  /** The site's default for `use calibration`. */
  readonly calibration?: string;
  /** The site's default for `spool`. */
  readonly spool?: string;
}

export function pixelScaleArcsec(camera: Camera): number {
  return camera.arcsecPerPixelAt[camera.site] ?? camera.arcsecPerPixel;
}

/** With only its first chips in use, a mosaic needs no more fibres than it has chips. */
export function withChips(camera: Camera, count: number): Camera {
  const { mounts, fibres } = camera;
  return {
    ...camera,
    mounts: mounts.slice(0, count),
    fibres: mounts.length > 1 ? Math.min(fibres, count) : fibres,
  };
}
