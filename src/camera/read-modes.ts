/** The patterns that the ROE can clock between reads. */
export const idleTypes = ['ReadWoConv', 'Lir', 'Rlr', 'Reset'] as const;

export type IdleType = (typeof idleTypes)[number];

/** How the frames of a cycle become an image. */
export type Estimator = 'frame' | 'difference' | 'fowler' | 'fit';

/** The reads of a ramp in groups. */
export interface Grouping {
  /** In each group, one after the other. */
  readonly reads: number;
  /** Frames that are clocked and not kept, between two groups. */
  readonly drops: number;
}

const UNGROUPED: Grouping = { reads: 1, drops: 0 };

/** The frame times from the first read to that one. */
export function framesUntil(read: number, { reads, drops }: Grouping = UNGROUPED): number {
  return read + Math.floor(read / reads) * drops;
}

export interface CycleTimes {
  readonly reads: number;
  readonly grouping?: Grouping | undefined;
  readonly frameSeconds: number;
  readonly integrationSeconds: number;
}

export interface ReadMode {
  /** READMODE and SAVEMODE. */
  readonly title: string;
  readonly estimator: Estimator;
  /** Frames in a cycle: fixed, the N of `ctype`, or its groups times their reads. */
  readonly reads: 1 | 2 | 'any' | 'even' | 'grouped';
  /** Frame times from the start of a cycle until a frame that holds no light is complete. */
  readonly leadFrames: number;
  /** The last pass of one cycle is also the first of the next. */
  readonly interlaced?: true;
  /** Frames follow without a pause, so their number sets the integration time. */
  readonly gapless?: true;
  readonly resetsWindows?: true;
  shortestInFrames(reads: number, grouping?: Grouping): number;
  /** How long a pixel has gathered light at each read. */
  secondsSinceReset(read: number, times: CycleTimes): number;
}

const evenlySpaced = {
  leadFrames: 1,
  shortestInFrames: (reads: number) => reads - 1,
  secondsSinceReset: (read: number, { reads, integrationSeconds }: CycleTimes) =>
    (read * integrationSeconds) / (reads - 1),
};
const doubleRead = { ...evenlySpaced, estimator: 'difference', reads: 2 } as const;
const singleRead = { estimator: 'frame', reads: 1, shortestInFrames: () => 1 } as const;
const ramp = { ...evenlySpaced, estimator: 'fit', reads: 'any' } as const;

const table = {
  sfr: {
    ...singleRead,
    title: 'single.frame.read',
    leadFrames: 0,
    secondsSinceReset: (_read, { integrationSeconds }) => integrationSeconds,
  },
  rlr: { ...singleRead, title: 'reset.level.read', leadFrames: 1, secondsSinceReset: () => 0 },
  lir: {
    ...doubleRead,
    title: 'line.interlaced.read',
    leadFrames: 2,
    interlaced: true,
    shortestInFrames: () => 2,
  },
  'rrr-mpia': { ...doubleRead, title: 'fast-reset-read.read' },
  o2dcr: { ...doubleRead, title: 'o2.double.corr.read' },
  mer: {
    title: 'multiple.endpoints',
    estimator: 'fowler',
    reads: 'even',
    leadFrames: 1,
    shortestInFrames: (reads) => reads / 2,
    secondsSinceReset: (read, { reads, frameSeconds, integrationSeconds }) =>
      (read % (reads / 2)) * frameSeconds + (read < reads / 2 ? 0 : integrationSeconds),
  },
  cntsr: { ...ramp, title: 'continuous.sampling.read', estimator: 'difference', gapless: true },
  srr: { ...ramp, title: 'sample.ramp.read' },
  srre: { ...ramp, title: 'sample.ramp.read.extended', resetsWindows: true },
  macc: {
    ...ramp,
    title: 'multiple.accumulate.read',
    reads: 'grouped',
    gapless: true,
    shortestInFrames: (reads, grouping) => framesUntil(reads - 1, grouping),
    secondsSinceReset: (read, { reads, grouping, integrationSeconds }) =>
      (framesUntil(read, grouping) * integrationSeconds) / framesUntil(reads - 1, grouping),
  },
} as const satisfies Record<string, ReadMode>;

export type ReadModeName = keyof typeof table;
export const readModes: Readonly<Record<ReadModeName, ReadMode>> = table;
export const readModeNames = Object.keys(table) as ReadModeName[];

export function takesReadCount(mode: ReadModeName): boolean {
  return typeof readModes[mode].reads === 'string';
}

/** Whether a cycle makes an image of any two reads or more. */
export function isRamp(mode: ReadModeName): boolean {
  return readModes[mode].reads === 'any' || readModes[mode].reads === 'grouped';
}

/** As they are typed after `ctype`. */
export function ctypeWords({
  mode,
  reads,
  grouping,
}: Pick<CycleTimes, 'reads' | 'grouping'> & { readonly mode: ReadModeName }): string {
  if (grouping) return `${mode} ${reads / grouping.reads} ${grouping.reads} ${grouping.drops}`;
  return takesReadCount(mode) ? `${mode} ${reads}` : mode;
}

/** Whether a file with this SAVEMODE holds raw frames. Other controllers' files have none, and do. */
export function isSavedRaw(saveMode: string | undefined): boolean {
  const isRaw = ({ title, estimator }: ReadMode): boolean =>
    title === saveMode && estimator === 'frame';
  return !saveMode || Object.values(readModes).some(isRaw);
}
