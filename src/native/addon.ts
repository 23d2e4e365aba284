import { createRequire } from 'node:module';
import type { Point, Rect, Size } from '../camera/geometry.js';
import type { Scan } from '../camera/readout-plan.js';
import type { Simulation } from '../camera/simulation.js';
import { BUILD_ADVICE, packagePath } from '../support/package.js';

declare const kind: unique symbol;
/** A native object. The brand keeps one kind from being passed as another. */
interface Handle<Kind extends string> {
  readonly [kind]: Kind;
}
export type Segment = Handle<'segment'>;
export type Acquisition = Handle<'acquisition'>;
export type RunningImage = Handle<'running image'>;
export type OpenWordSource = Handle<'word source'>;
export type MacieLibrary = Handle<'macie library'>;
export type FitsWriter = Handle<'fits writer'>;
export type PlacedFile = Handle<'placed file'>;
export type FitsReader = Handle<'fits reader'>;

export type DocumentPlace = 'header' | 'ledger';

export type PixelArray = Uint8Array | Uint16Array | Int32Array | FloatArray;
export type FloatArray = Float32Array | Float64Array;
export type PixelType = 'uint8' | 'uint16' | 'int32' | 'float32' | 'float64';

/** A stack of equal rectangles in an array or among a segment's frames. All in pixels. */
export interface View<Data extends PixelArray | Segment = PixelArray | Segment> {
  readonly data: Data;
  readonly offset: number;
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  readonly rowStride: number;
  readonly planeStride: number;
}
export type RawView = View<Uint16Array | Segment>;

export type FramesView = View<Uint16Array | Segment | FloatArray>;

export interface ReplayFile {
  readonly path: string;
  readonly planes: number;
  readonly pieces: readonly { readonly hdu: number; readonly place: Rect }[];
}

export interface PlxSettings {
  readonly libraryPath: string;
  readonly board: number;
  readonly channels: readonly number[];
  readonly propertyBits: number;
  readonly localAddress: number;
  readonly writes: readonly {
    readonly bar: number;
    readonly offset: number;
    readonly value: number;
  }[];
  readonly marker: number | undefined;
  readonly interlaced: boolean;
  readonly mayHoldStaleWords: boolean;
  readonly graceSeconds: number;
}

export type Diagnostics = Readonly<Partial<Record<string, number>>>;

export type WordSource =
  | ({ readonly kind: 'simulator' } & Simulation)
  | { readonly kind: 'generator' }
  | ({ readonly kind: 'plx' } & PlxSettings)
  | { readonly kind: 'replay'; readonly files: readonly ReplayFile[] };

export interface AcquisitionPlan {
  readonly scan: Scan;
  readonly regions: readonly Rect[];
  /** Undefined if the frames will come through `placeFrame`. */
  readonly source: WordSource | undefined;
  readonly schedule: {
    readonly frameEndSeconds: readonly number[];
    readonly cycles: number;
    readonly cycleSeconds: number;
    readonly speed: number;
  };
  readonly ring: { readonly places: number; readonly patienceSeconds: number } | undefined;
}

/** See native/reduce/recipe.hpp. */
export interface CalibrationMaps {
  readonly noiseAdu: View<Float32Array>;
  readonly bad: View<Uint8Array>;
  readonly well: View<Float32Array> | undefined;
  readonly linearity: View<Float32Array> | undefined;
}

export interface Recipe {
  readonly estimator: 'frame' | 'difference' | 'fowler' | 'fit';
  readonly readsPerCycle: number;
  readonly sumCycles: boolean;
  readonly skip: number;
  readonly saturationAdu: number;
  readonly stepAdu: number;
  readonly optimal: boolean;
  readonly jumpSigma: number;
  readonly times: readonly number[];
  readonly gain: number;
  readonly readNoiseAdu: number;
  readonly averagingTime?: number;
  readonly floorAdu?: number | undefined;
  readonly inverted?: boolean;
  readonly calibration?:
    | (CalibrationMaps & {
        readonly area: Rect;
        readonly sharedVariance: number;
        readonly readsPerFrame: number;
        readonly quartic: number;
      })
    | undefined;
  readonly reference: ReferenceLevels | undefined;
  readonly linearity: View<Float32Array> | undefined;
  readonly flaggedAreas: readonly { readonly area: Rect; readonly flag: number }[];
  /** If the frames are a strip of one ramp. */
  readonly surroundings?: Surroundings | undefined;
}

/** For each difference of a ramp. Empty if the light was steady. */
export interface LightCurve {
  readonly intervals: readonly number[];
  readonly errors: readonly number[];
}

export interface Surroundings {
  readonly light: LightCurve;
  /** Five numbers for each: x, y from the strip's first row, the radius squared, and two more. */
  readonly spreads: Int32Array;
}

/** How many pixels met which fate. The original's image, made without options, counts none. */
export type Tally = Readonly<
  Record<
    | 'pixels'
    | 'unusable'
    | 'saturated'
    | 'jumps'
    | 'clipped'
    | 'badCalibration'
    | 'falling'
    | 'rising'
    | 'changedLight',
    number
  >
>;

/** One row for each frame. */
export interface ReferenceLevels {
  readonly columns: View<Float32Array>;
  readonly rows: View<Float32Array>;
}

export interface ReferenceChip {
  readonly side: number;
  readonly border: number;
  readonly channelWidth: number;
  readonly slowAlongX: boolean;
  readonly pieces: readonly { readonly frames: FramesView; readonly place: Rect }[];
}

export interface Products {
  readonly images: View<Int32Array | Float32Array>;
  readonly errors?: View<Float32Array> | undefined;
  readonly quality?: View<Uint8Array> | undefined;
  /** What destriping has subtracted. */
  readonly stripes?: View<Float32Array> | undefined;
}

/** native/destripe/destripe.hpp explains these. */
export interface StripedField {
  readonly image: Products['images'];
  readonly stepAdu: number;
  readonly errors: View<Float32Array> | undefined;
  readonly subtracted: View<Float32Array> | undefined;
  readonly chip: Rect;
  readonly slowAlongX: boolean | undefined;
  readonly channelWidth: number | undefined;
  readonly references: readonly Rect[];
  readonly resetWindows: readonly Rect[];
  readonly mask: View<Float32Array> | undefined;
}

export interface NativePicture {
  readonly image: View<Int32Array>;
  readonly stepAdu: number;
  readonly lastFrame: View<Uint16Array>;
  readonly saturationAdu: number;
  readonly regions: readonly Rect[];
  readonly sky?: { readonly image: View<Int32Array>; readonly stepAdu: number };
}

type Grid = Point & { readonly bin: number };

export interface HduPlan {
  readonly pixelType: PixelType;
  readonly axes: readonly number[];
  readonly records: readonly string[];
  readonly compress: boolean;
}

export interface HduInfo {
  readonly axes: readonly number[];
  readonly unsigned16: boolean;
  /** In bytes, of the unpacked file. */
  readonly headerStart: number;
  readonly dataStart: number;
  readonly end: number;
  readonly records: readonly string[];
}

export interface FileStatus {
  readonly isFile: boolean;
  readonly isFolder: boolean;
  readonly isExecutable: boolean;
  readonly bytes: number;
  readonly inode: number;
  readonly changedMs: number;
  readonly modifiedMs: number;
}

/** File operations, each on a thread that no other waits for. See native/disk/files.hpp. */
export interface DiskCalls {
  inspect(paths: readonly string[]): Promise<(FileStatus | undefined)[]>;
  list(folder: string, prefix: string): Promise<{ names: string; entries: number }>;
  freeBytes(folder: string): Promise<number>;
  requireWritable(folder: string): Promise<void>;
  readEnd(path: string, mostBytes: number): Promise<Buffer>;
  /** Whether a disk thread has descriptors of its own. */
  isIsolated(): Promise<boolean>;
  write(path: string, bytes: Uint8Array, mode: number, syncs: boolean): Promise<void>;
  append(path: string, bytes: Uint8Array, fullBytes: number): Promise<void>;
  syncFolder(path: string): Promise<void>;
  makeFolder(path: string): Promise<void>;
  remove(path: string): Promise<void>;
  link(from: string, to: string): Promise<void>;
  /** Not every file system can. */
  renameUnlessTaken(from: string, to: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** See native/disk/cube.hpp. */
  overwrite(path: string, offset: number, bytes: Uint8Array): Promise<void>;
  writePlanes(path: string, offset: number, planes: RawView): Promise<void>;
  readPlanes(
    path: string,
    bytes: { offset: number; rowStride: number; planeStride: number },
    into: View<Uint16Array>,
  ): Promise<void>;
}

/** What native/addon exports. The C++ headers document each function. */
interface Addon {
  readonly disk: DiskCalls;
  readonly layoutVersion: number;
  readonly ledgerBytes: number;

  createSegment(name: string, payloadBytes: number): Segment | null;
  openSegment(name: string, access: 'read' | 'write'): Segment;
  reopenSegment(descriptor: number, access: 'read' | 'write'): Segment;
  segmentDescriptor(segment: Segment): number;
  reserveSegment(segment: Segment, payloadBytes: number): void;
  restoreSegmentName(segment: Segment, name: string): void;
  segmentOwner(name: string): number;
  removeSegment(name: string): void;
  watchSegment(segment: Segment, onChange: () => void): void;
  documentVersion(segment: Segment, place: DocumentPlace): number;
  readDocument(segment: Segment, place: DocumentPlace): string;
  writeDocument(segment: Segment, place: DocumentPlace, text: string): void;
  /** On the event loop, so only for a few bytes. */
  copyPayload(segment: Segment, byteOffset: number, into: Uint8Array): void;
  framesArrived(segment: Segment): number;
  framesBegun(segment: Segment): number;
  publishTimes(segment: Segment, arrivalSeconds: readonly number[]): void;
  arrivalSeconds(segment: Segment, firstFrame: number): Float64Array;
  /** An exclusive flock. False if another process holds it. */
  tryLock(descriptor: number): boolean;
  /** The process at the other end of a local socket, or 0. */
  peerProcess(descriptor: number): number;

  prepareAcquisition(segment: Segment, plan: AcquisitionPlan): Promise<Acquisition>;
  armAcquisition(acquisition: Acquisition): Promise<Diagnostics>;
  dropOldExposure(acquisition: Acquisition): Promise<void>;
  runAcquisition(acquisition: Acquisition): Promise<'complete' | 'aborted'>;
  placeFrame(acquisition: Acquisition, frame: number, words: Uint16Array): Promise<void>;
  publishFrame(acquisition: Acquisition, arrivalSeconds: number): boolean;
  endAcquisition(acquisition: Acquisition, least: number, leastInCycle: number): boolean;
  releaseFrames(acquisition: Acquisition, frames: number): void;
  abortAcquisition(acquisition: Acquisition): void;
  releaseAcquisition(acquisition: Acquisition): Diagnostics;
  openWordSource(scan: Scan, source: WordSource): Promise<OpenWordSource>;
  fillFrame(
    source: OpenWordSource,
    frame: { index: number; readsPerCycle: number },
    words: Uint16Array,
  ): Promise<void>;
  /** Sorts the words of a frame into the pixels of that rectangle. */
  sortFrame(
    source: OpenWordSource,
    words: Uint16Array,
    area: Rect,
    into: Uint16Array,
  ): Promise<void>;
  closeWordSource(source: OpenWordSource): void;
  /** Loads the library, and fails as a read would. */
  plxVersion(libraryPath: string): Promise<string>;

  reduce(
    frames: FramesView,
    recipe: Recipe,
    into: Products,
  ): Promise<Tally & { overflow: number; spreads: Int32Array }>;
  newRunningImage(size: Size, pairs: number): Promise<RunningImage>;
  addToRunningImage(image: RunningImage, frames: RawView, recipe: Recipe): Promise<void>;
  resultOfRunningImage(
    image: RunningImage,
    first: RawView,
    part: Rect,
    recipe: Recipe,
    into: Products,
  ): Promise<Tally & { overflow: number }>;
  freeRunningImage(image: RunningImage): void;
  /** The rows that `measureLight` needs, from a ramp's first and last frame. */
  rowsForLight(ends: FramesView, recipe: Recipe): Promise<number[]>;
  measureLight(
    frames: FramesView,
    recipe: Recipe,
    rows: readonly number[],
    height: number,
  ): Promise<LightCurve>;
  measureReference(
    chip: ReferenceChip,
    readsPerCycle: number,
    into: ReferenceLevels,
  ): Promise<void>;
  addDarkRamp(frames: FramesView, recipe: Recipe, sums: View<Float32Array>): Promise<void>;
  /** native/calibrate/two_levels.hpp explains these. */
  findSwitching(
    pixels: View<Float32Array>,
    reads: Record<'times' | 'rampStarts', readonly number[]> &
      Record<'noiseAdu' | 'usualRate', number>,
    found: View<Float32Array>,
  ): Promise<void>;
  addFlatRamp(
    frames: FramesView,
    recipe: Recipe,
    curve: { reset: View<Float32Array>; quadratic: number; cubic: number; fittedShare: number },
    sums: View<Float32Array>,
  ): Promise<void>;
  findBrightRegions(
    image: View<Float32Array>,
    search: Size & { count: number; byMedian: boolean },
  ): Promise<(Rect & { level: number })[]>;
  samplePicture(picture: NativePicture, grid: Grid, cells: View<Float32Array>): Promise<void>;
  encodePicture(
    picture: NativePicture,
    grid: Grid,
    centre: number,
    cells: View<Uint16Array>,
  ): Promise<void>;
  favourEventLoop(): void;
  /** Of an array that holds only zeros. */
  touchPages(array: PixelArray): Promise<void>;
  adviseHugePages(array: PixelArray): void;
  copyPixels(from: View, to: View): Promise<void>;
  combinePlanes(
    frames: FramesView,
    how: { weights: readonly number[]; divisor: number; deviation: boolean },
    into: View<Int32Array | FloatArray>,
  ): Promise<void>;
  destripe(field: StripedField): Promise<{ used: number; inLitLines: number; inWideLight: number }>;
  roundToAdu(image: View<Int32Array>, stepAdu: number): Promise<void>;
  countAbove(frames: RawView, limit: number, counts: View<Int32Array>): Promise<void>;
  quantiles(pixels: View, fractions: readonly number[]): Promise<number[]>;

  newFitsWriter(): FitsWriter;
  createFits(writer: FitsWriter, path: string, checksums: boolean): Promise<void>;
  beginHdu(writer: FitsWriter, plan: HduPlan): Promise<void>;
  writePixels(writer: FitsWriter, pixels: View): Promise<void>;
  /** As a data unit holds them, into room of just their size. */
  copyInFileOrder(pixels: View, to: Uint8Array): Promise<void>;
  finishFits(writer: FitsWriter, syncs: boolean): Promise<void>;
  abandonFits(writer: FitsWriter): Promise<void>;

  newPlacedFile(): PlacedFile;
  createPlacedFile(file: PlacedFile, path: string): Promise<void>;
  placeBytes(file: PlacedFile, bytes: Uint8Array, offset: number): Promise<void>;
  placePixels(file: PlacedFile, pixels: View, offset: number): Promise<void>;
  syncPlacedFile(file: PlacedFile): Promise<void>;
  closePlacedFile(file: PlacedFile): Promise<void>;

  openFits(path: string, nameInErrors: string): Promise<FitsReader>;
  describeFits(reader: FitsReader): Promise<HduInfo[]>;
  readPixels(
    reader: FitsReader,
    from: { hdu: number; plane: number; row: number },
    into: View<PixelArray>,
  ): Promise<void>;
  closeFits(reader: FitsReader): void;
}

function load(): Addon {
  try {
    return createRequire(import.meta.url)(packagePath('build/Release/geirs.node')) as Addon;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message.split('\n')[0] : '';
    throw new Error(`the native core does not load (${reason}); ${BUILD_ADVICE}`, { cause });
  }
}

export const native = load();
