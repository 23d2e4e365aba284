import { writeBytes } from '../../disk/whole-file.js';
import { exactFloatsFor, readPlane } from '../../fits/exact-floats.js';
import type { Header } from '../../fits/header.js';
import { withFits } from '../../fits/input.js';
import { tracksOf } from '../../fits/raw-series.js';
import { native, type FloatArray, type View } from '../../native/addon.js';
import { colourAt, mapNames } from '../../support/colour-maps.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { clamp, indices, parseNumber } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import { stemOf } from '../../offline/derived-file.js';
import { flip } from './flips.js';
import { textTags, tiffFile } from './tiff.js';

export interface TiffOptions {
  readonly r?: true;
  readonly v?: true;
  readonly X?: true;
  readonly Y?: true;
  readonly l?: number;
  readonly c?: string;
  readonly o?: string;
}

async function cutsFor(image: View<FloatArray>, { c, v }: TiffOptions): Promise<number[]> {
  if (c !== undefined) {
    const cuts = c.split(':').map((cut) => parseNumber(cut.trim(), 'a cut'));
    if (cuts.length === 2) return cuts;
    throw new GeirsError('syntax', `-c takes low:high, not '${c}'`);
  }
  const shares = indices(39).map((index) => (index + 1) / 40);
  const levels = await native.quantiles(image, shares);
  if (v)
    for (const [index, level] of levels.entries()) console.log(`${itemAt(shares, index)} ${level}`);
  return [levels[0] ?? 0, levels.at(-1) ?? 1];
}

function coloured(shares: Float32Array, table: number): Uint8Array {
  const map = itemAt(mapNames, table % mapNames.length);
  const colours = indices(256).map((level) => colourAt(map, level / 255));
  const bytes = new Uint8Array(3 * shares.length);
  shares.forEach((share, pixel) => {
    bytes.set(itemAt(colours, Math.round(share * 255)), 3 * pixel);
  });
  return bytes;
}

function textsOf(header: Header): Map<number, string> {
  const texts = [
    [textTags.documentName, header.text('FILENAME')],
    [textTags.description, header.text('OBJECT')],
    [textTags.model, header.text('INSTRUME')],
    [textTags.software, header.text('CREATOR', 'SOFTWARE')],
    [textTags.dateTime, header.text('DATE')?.slice(0, 19).replaceAll('-', ':').replace('T', ' ')],
  ] as const;
  return new Map(texts.flatMap(([tag, text]) => (text ? [[tag, text]] : [])));
}

async function bytesFor(
  image: View<FloatArray>,
  header: Header,
  options: TiffOptions,
): Promise<Buffer[]> {
  // FITS starts at the bottom, TIFF at the top.
  flip(image, options.X, options.r ? options.Y : !options.Y);
  if (options.r) {
    if (image.data instanceof Float64Array)
      attention('-r writes 32-bit floats, which keep only seven digits of these pixels');
    return [Buffer.from(new Float32Array(image.data).buffer)];
  }
  const [low = 0, high = 1] = await cutsFor(image, options);
  const shares = new Float32Array(
    image.data.map((value) => clamp((value - low) / (high - low), 0, 1) || 0),
  );
  return tiffFile(
    image,
    options.l === undefined ? shares : coloured(shares, options.l),
    textsOf(header),
  );
}

export async function fits2tiff(path: string | undefined, options: TiffOptions): Promise<void> {
  if (path === undefined) {
    if (!options.v)
      throw new GeirsError('syntax', 'give a FITS file; -v alone lists the colour tables');
    for (const [index, name] of mapNames.entries()) console.log(`${index} ${name}`);
    return;
  }
  const { l: table = 0 } = options;
  if (table >= mapNames.length)
    attention(
      `there are ${mapNames.length} colour tables; ${table} is taken as ${table % mapNames.length}`,
    );
  await withFits(path, async (input) => {
    const names = input.images.map(
      ({ header, index }) =>
        (index > 0 ? header.text('EXTNAME') : undefined)?.replace(/[^\w.+-]/g, '_') ??
        String(index),
    );
    for (const [position, track] of tracksOf([input]).entries()) {
      const { hdu } = track;
      const ArrayType = await exactFloatsFor([track]);
      const name = itemAt(names, position);
      const unique = names.indexOf(name) < position ? `${name}.${hdu.index}` : name;
      for (const plane of indices(hdu.planes)) {
        const output = `${options.o ?? stemOf(path)}_${unique}_${plane}.${options.r ? 'bin' : 'tif'}`;
        const bytes = await bytesFor(await readPlane(track, ArrayType, plane), hdu.header, options);
        await writeBytes(output, Buffer.concat(bytes), { overwrite: true });
        if (options.v) console.log(`wrote ${output}`);
      }
    }
  });
}
