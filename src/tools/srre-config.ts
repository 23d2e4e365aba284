import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { rectOf, relativeTo, type Rect } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import { allInstrumentNames, cameraFromEnvironment, parseInstrument } from '../config/camera.js';
import { foldersFromEnvironment, patternFolderOf, variable } from '../config/folders.js';
import {
  formatWindowFile,
  installResetWindows,
  readInstalledWindows,
} from '../config/reset-window-file.js';
import { readWindowFile } from '../config/window-file.js';
import { prepareFolder } from '../disk/make-folder.js';
import { readFirstPlane } from '../fits/exact-floats.js';
import { placeOf, withFits, type FitsInput, type InputHdu } from '../fits/input.js';
import { portableCards } from '../fits/keywords.js';
import { floatHdu, writeFits, type OutputHdu } from '../fits/output.js';
import { tracksOf } from '../fits/raw-series.js';
import { native, type FloatArray, type View } from '../native/addon.js';
import { cropView } from '../native/view.js';
import { counted } from '../support/text.js';
import { attention, sayIfCube } from '../offline/attention.js';

export interface SrreOptions {
  readonly i?: string;
  readonly p?: string;
  readonly f?: string;
  readonly N: number;
  readonly w?: number;
  readonly h?: number;
  readonly M?: true;
  readonly o?: string;
  readonly r?: true;
  readonly v?: true;
}

export async function printPatternFolder(instrument: string): Promise<void> {
  const folder = patternFolderOf(parseInstrument(instrument));
  await prepareFolder(folder);
  console.log(folder);
}

/** A pattern folder is usually named after its instrument, which lets us apply the rules at once. */
async function cameraOfFolder(folder: string): Promise<Camera | undefined> {
  const name = allInstrumentNames().find((candidate) =>
    basename(folder).toLowerCase().startsWith(candidate),
  );
  const camera = name === undefined ? undefined : await cameraFromEnvironment(name);
  if (camera && !camera.resetWindows) throw new Error(`${camera.title} has no reset windows`);
  return camera;
}

async function withoutRegions(
  image: View<FloatArray>,
  regions: readonly Rect[],
  keepsRegions: boolean,
): Promise<View<FloatArray>> {
  const zeros = { ...image, data: image.data.slice().fill(0) };
  const [from, to] = keepsRegions ? [image, zeros] : [zeros, image];
  for (const region of regions) {
    await native.copyPixels(
      cropView(from, rectOf(image), region),
      cropView(to, rectOf(image), region),
    );
  }
  return to;
}

async function findWindows(input: FitsInput, options: SrreOptions): Promise<void> {
  const size = { width: options.w ?? options.h ?? 20, height: options.h ?? options.w ?? 20 };
  const search = { ...size, count: options.N, byMedian: options.M ?? false };
  const images = new Map<InputHdu, View<FloatArray>>();
  const candidates: (Rect & { level: number; hdu: InputHdu })[] = [];
  for (const track of tracksOf([input])) {
    const { hdu } = track;
    sayIfCube(track);
    const image = await readFirstPlane(track);
    images.set(hdu, image);
    const floats = { ...image, data: new Float32Array(image.data) };
    const { x, y } = placeOf(hdu);
    for (const found of await native.findBrightRegions(floats, search)) {
      candidates.push({ ...found, x: found.x + x, y: found.y + y, hdu });
    }
  }
  const best = candidates.sort((a, b) => b.level - a.level).slice(0, options.N);
  if (best.length === 0)
    throw new Error(`no window of ${size.width} x ${size.height} fits in ${input.path}`);
  if (best.length < options.N)
    attention(`only ${counted(best.length, 'window')} fit without overlapping`);

  if (options.o !== undefined) {
    const hdus: OutputHdu[] =
      images.size > 1 ? [{ cards: portableCards(input.primary.cards) }] : [];
    for (const [hdu, image] of images) {
      const regions = best
        .filter((one) => one.hdu === hdu)
        .map((one) => relativeTo(one, placeOf(hdu)));
      const cards = portableCards(images.size > 1 ? hdu.cards : hdu.header.cards);
      hdus.push(floatHdu(await withoutRegions(image, regions, options.r ?? false), cards));
    }
    await writeFits(options.o, hdus, { overwrite: false });
  }
  const { header } = input.primary;
  const windows = best.map((window, index) => ({
    ...window,
    name: `WIN${index + 1}`,
    ...(options.v && { remark: `${options.M ? 'median' : 'mean'} ${window.level.toFixed(1)} ADU` }),
  }));
  process.stdout.write(
    formatWindowFile(windows, {
      DETROT90: header.number('DETROT90'),
      DETXYFLI: header.number('DETXYFLI'),
    }),
  );
}

/** The original's places for relative names come first, then the working folder. */
function locate(typed: string, ...folders: string[]): string {
  return folders.map((folder) => resolve(folder, typed)).find(existsSync) ?? resolve(typed);
}

export async function srreConfig(options: SrreOptions): Promise<void> {
  if (options.f !== undefined) return withFits(options.f, (input) => findWindows(input, options));
  if (options.p === undefined)
    throw new Error('give -i and -p to install, -p to list, or -f to find windows');
  const { home, temporary } = foldersFromEnvironment();
  const folder = locate(
    options.p,
    variable('CAMINFO') ?? join(home, 'INFO'),
    join(home, 'patterns'),
  );
  if (!existsSync(folder))
    throw new Error(`there is no pattern folder ${folder}; geirs_patterns names yours`);
  if (options.i === undefined) {
    const { windows, values } = await readInstalledWindows(folder, attention);
    process.stdout.write(formatWindowFile(windows, values));
    return;
  }
  const file = await readWindowFile(locate(options.i, temporary), attention);
  const installed = await installResetWindows(
    folder,
    file,
    await cameraOfFolder(folder),
    attention,
  );
  if (options.v) console.log(`installed ${counted(installed, 'window')} in ${folder}`);
}
