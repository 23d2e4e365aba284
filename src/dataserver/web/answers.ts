import { basename } from 'node:path';
// What the data server answers to each request of a page.
import { intersect, type Point } from '../../camera/geometry.js';
import { pageOwner } from '../../console/memory.js';
import {
  logViews,
  MOST_CELLS,
  skyFactor,
  type PixelRequest,
  type Question,
  type Questions,
} from '../../console/protocol.js';
import { native, type NativePicture } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { csvOf } from '../../night/rows.js';
import type { Grid } from '../../stars/patch.js';
import type { Store } from '../../store/store.js';
import { sendCommand } from './command-link.js';
import { headerOf, pictureIn } from './file-picture.js';
import type { Gallery, Viewer } from './gallery.js';
import { logText } from './logs.js';
import { macroPaths, macroText, writeSequence } from './macro-files.js';
import { sendUnlessInDoubt } from './memory.js';
import { nightShown, wholeNight, withLoggedFile } from './night-files.js';
import type { Picture } from './picture.js';
import { listedSeries, sensorSeries } from './surroundings.js';

const ROWS_AT_ONCE = 256;

export interface Asker {
  readonly store: Store;
  readonly gallery: Gallery;
  readonly viewer: Viewer;
  /** The page has gone. */
  readonly signal: AbortSignal;
}

type Answers = {
  readonly [Kind in keyof Questions]: (
    given: Questions[Kind][0],
    asker: Asker,
  ) => Questions[Kind][1] | Promise<Questions[Kind][1]>;
};

const answers: Answers = {
  command: ({ line, page }, { signal }) =>
    sendCommand(line, signal, page === undefined ? undefined : pageOwner(page)),
  guarded: (given, { store, signal }) => sendUnlessInDoubt(given, store, signal),
  log({ view }, { store }) {
    if (!logViews.includes(view)) throw new Error('there is no such log');
    return logText(store.configuration.folders.log, view);
  },
  listedSensors: (_nothing, { store }) => listedSeries(store),
  sensors: (_nothing, { store }) => sensorSeries(store),
  paint: async ({ place }, { gallery, viewer }) => viewer.receive(await gallery.at(place), 'shown'),
  async previous({ picture, isBlinking }, { gallery, viewer }) {
    const before = await gallery.before(picture);
    return before ? viewer.receive(before, isBlinking ? 'other sky' : 'sky') : null;
  },
  hold: ({ pictures }, { viewer }) => viewer.hold(pictures),
  keepSky({ picture }, { gallery }) {
    gallery.keepAsSky(gallery.find(picture));
    return null;
  },
  extremes: (given, { gallery }) => extremesOf(pixelsOf(given, gallery)),
  night: ({ night }, { store }) => nightShown(store, night),
  nightCsv: async ({ night }, { store }) => csvOf(await wholeNight(store, night)),
  header: (file, { store }) => withLoggedFile(store, file, headerOf),
  async openFile(file, { store, gallery, viewer }) {
    const open = (): Promise<Picture> =>
      withLoggedFile(store, file, (input) =>
        pictureIn(input, store.camera, basename(file.path), 'last'),
      );
    return viewer.receive(await gallery.make(open), 'shown');
  },
  macros: (_nothing, { store }) => macroPaths(store),
  macroText: ({ path }, { store }) => macroText(store, path),
  sequence: ({ sequence }, { store }) => writeSequence(store, sequence),
};

export async function answerTo<Kind extends keyof Questions>(
  question: { kind: Kind } & Questions[Kind][0],
  asker: Asker,
): Promise<unknown> {
  if (!Object.hasOwn(answers, question.kind)) throw new Error('unknown request');
  return answers[question.kind](question, asker);
}

export function isPixelRequest(request: Question | PixelRequest): request is PixelRequest {
  return ['tile', 'sample', 'ramp'].includes(request.kind);
}

function checkedGrid({ x, y, width, height, bin }: Grid): Grid {
  const isSane = [x, y, width, height, bin].every(
    (value) => Number.isInteger(value) && Math.abs(value) <= 2 ** 14,
  );
  if (
    isSane &&
    Math.min(width, height, bin) >= 1 &&
    width * height <= MOST_CELLS &&
    Math.max(width, height) * bin <= 2 ** 14
  )
    return { x, y, width, height, bin };
  throw new Error('that is no grid, or too large a one');
}

/** Only what both have read has a value. */
function lessSky(picture: Picture, sky: Picture): NativePicture {
  return {
    ...picture,
    regions: picture.regions.flatMap((own) =>
      sky.regions.flatMap((other) => intersect(own, other) ?? []),
    ),
    sky: { image: sky.image, stepAdu: sky.stepAdu * skyFactor(picture.info, sky.info) },
  };
}

function pixelsOf({ picture, sky }: Questions['extremes'][0], gallery: Gallery): NativePicture {
  return sky === undefined
    ? gallery.find(picture)
    : lessSky(gallery.find(picture), gallery.find(sky));
}

async function extremesOf(pixels: NativePicture): Promise<[number, number] | null> {
  const found: number[] = [];
  for (const { x, y, width, height } of pixels.regions) {
    const band = newView(Float32Array, { width, height: ROWS_AT_ONCE });
    for (let row = 0; row < height; row += ROWS_AT_ONCE) {
      await native.samplePicture(pixels, { x, y: y + row, bin: 1 }, band);
      found.push(...(await native.quantiles(band, [0, 1])));
    }
  }
  return found.length > 0 ? [Math.min(...found), Math.max(...found)] : null;
}

/** The raw reads of the pixel's cycle, up to the picture's last. */
async function rampOf({ subject }: Picture, pixel: Point): Promise<ArrayBufferView> {
  if (!subject) throw new Error('a file has no reads in memory');
  const { snapshot, stack } = subject;
  const end = stack.frames.first + stack.frames.count;
  const count = ((end - 1) % snapshot.exposure.plan.reads) + 1;
  const one = { width: 1, height: 1 };
  const samples = newView(Uint16Array, one, count);
  await snapshot.copy({ ...pixel, ...one }, end - count, samples);
  if (!snapshot.intact) throw new Error('the frames of this picture are no longer in memory');
  return samples.data;
}

export async function pixelsFor(request: PixelRequest, gallery: Gallery): Promise<ArrayBufferView> {
  if (request.kind === 'ramp') return rampOf(gallery.find(request.picture), request.pixel);
  const grid = checkedGrid(request.grid);
  const pixels = pixelsOf(request, gallery);
  if (request.kind === 'sample') {
    const cells = newView(Float32Array, grid);
    await native.samplePicture(pixels, grid, cells);
    return cells.data;
  }
  const codes = newView(Uint16Array, grid);
  await native.encodePicture(pixels, grid, request.centre, codes);
  return codes.data;
}
