import { join } from 'node:path';
import { formatSection, type Rect } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import type { Orientation } from '../camera/orientation.js';
import { placeResetWindows } from '../camera/reset-windows.js';
import { statusOf } from '../disk/inspect.js';
import { prepareFolder } from '../disk/make-folder.js';
import { replaceFile } from '../disk/whole-file.js';
import type { Warn } from '../fits/template.js';
import { readWindowFile, type WindowFile } from './window-file.js';

/** The one place where reset windows are kept, for the running instance and the next. */
function installedPath(patternFolder: string): string {
  return join(patternFolder, 'srre.cfg');
}

export function formatWindowFile(
  windows: readonly (Rect & { name: string; remark?: string })[],
  values: WindowFile['values'],
): string {
  const { DETROT90, DETXYFLI } = values;
  return [
    ...Object.entries({ DETROT90, DETXYFLI }).flatMap(([name, value]) =>
      value === undefined ? [] : `${name} = ${value}\n`,
    ),
    ...windows.map(
      (window) =>
        `${window.name} = '${formatSection(window)}'${window.remark ? ` / ${window.remark}` : ''}\n`,
    ),
  ].join('');
}

/**
 * With a camera, applies the rules now, while the user's lines can still be named. The orientation
 * is stored too, so that the windows keep their pixels if the image is later turned.
 */
export async function installResetWindows(
  patternFolder: string,
  file: WindowFile,
  camera: Camera | undefined,
  warn: Warn,
): Promise<number> {
  const windows = camera ? place(file, camera, warn) : file.windows;
  const values = camera ? { DETROT90: camera.quarterTurns, DETXYFLI: camera.flip } : file.values;
  await prepareFolder(patternFolder);
  await replaceFile(installedPath(patternFolder), formatWindowFile(windows, values));
  return windows.length;
}

function place({ windows, values }: WindowFile, camera: Camera, warn: Warn): WindowFile['windows'] {
  const given: Orientation = {
    quarterTurns: values.DETROT90 ?? camera.quarterTurns,
    flip: values.DETXYFLI ?? camera.flip,
  };
  return placeResetWindows(windows, given, camera, warn);
}

export async function readInstalledWindows(patternFolder: string, warn: Warn): Promise<WindowFile> {
  const path = installedPath(patternFolder);
  return (await statusOf(path)) ? readWindowFile(path, warn) : { windows: [], values: {} };
}

export async function loadResetWindows(
  patternFolder: string,
  camera: Camera,
  warn: Warn,
): Promise<Rect[]> {
  const windows = place(await readInstalledWindows(patternFolder, warn), camera, warn);
  return windows.map(({ x, y, width, height }) => ({ x, y, width, height }));
}
