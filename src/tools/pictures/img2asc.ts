import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { intersect, parseSection, rectOf, type Rect } from '../../camera/geometry.js';
import { draftStream, replaceFile, writeWholeFile } from '../../disk/whole-file.js';
import { readFirstPlane } from '../../fits/exact-floats.js';
import { withFits, type FitsInput } from '../../fits/input.js';
import { floatHdu, writeFits } from '../../fits/output.js';
import { tracksOf } from '../../fits/raw-series.js';
import type { FloatArray, View } from '../../native/addon.js';
import { GeirsError, systemCode } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';
import { attention, sayIfCube } from '../../offline/attention.js';
import { history, primaryFor, stemOf } from '../../offline/derived-file.js';
import { drawPostScript } from '../../offline/plot/eps.js';
import type { Plot } from '../../offline/plot/layout.js';
import { drawPlot } from '../../offline/plot/svg.js';
import { flip } from './flips.js';

type Flags = Readonly<Partial<Record<'h' | 'b' | 'l' | 'd' | 's' | 'i' | 'X' | 'Y', true>>>;
export interface AscOptions extends Flags {
  readonly r?: readonly string[];
  readonly a?: string;
  readonly N: number;
  readonly m?: number;
  readonly M?: number;
  readonly o?: string;
  readonly t?: string;
}

function firstImage(input: FitsInput): Promise<View<FloatArray>> {
  const tracks = tracksOf([input]);
  const first = itemAt(tracks, 0);
  if (tracks.length > 1) {
    attention(
      `only the first of the ${tracks.length} images of ${input.path} is taken; ${input.path}[n] takes another`,
    );
  }
  sayIfCube(first);
  return readFirstPlane(first);
}

/** `shift` is 1 for a section that counts from 0. */
function areaIn(image: View, section: string | undefined, shift = 0): Rect {
  if (section === undefined) return rectOf(image);
  const typed = parseSection(section);
  const area =
    typed && intersect({ ...typed, x: typed.x + shift, y: typed.y + shift }, rectOf(image));
  if (area) return area;
  throw new GeirsError(
    'range',
    `'${section}' is no [x1:x2,y1:y2] within ${image.width} x ${image.height} pixels`,
  );
}

function rowsOf({ data, width }: View<FloatArray>, area: Rect): FloatArray[] {
  return indices(area.height).map((y) =>
    data.subarray((area.y + y) * width + area.x).subarray(0, area.width),
  );
}

async function printPixels(path: string, section: string | undefined): Promise<void> {
  const image = await withFits(path, firstImage);
  const area = areaIn(image, section, 1);
  const digits = image.data instanceof Float64Array ? 17 : 8;
  function* blocks(): Generator<string> {
    // gnuplot wants an empty line after each row.
    for (const [y, row] of rowsOf(image, area).entries()) {
      yield `${Array.from(row, (value, x) => `${area.x + x} ${area.y + y} ${Number(value.toPrecision(digits))}\n`).join('')}\n`;
    }
  }
  await pipeline(blocks, process.stdout, { end: false }).catch((error: unknown) => {
    if (systemCode(error) !== 'EPIPE') throw error;
  });
}

async function forEachValue(
  path: string,
  section: string | undefined,
  visit: (value: number) => void,
): Promise<void> {
  const image = await withFits(path, firstImage);
  for (const row of rowsOf(image, areaIn(image, section)))
    for (const value of row) if (Number.isFinite(value)) visit(value);
}

function formatOf(picture: string): { format: string; draw: (plot: Plot) => string } {
  if (/\.e?ps$/i.test(picture)) return { format: 'EPS', draw: drawPostScript };
  if (!/\.(png|pdf|jpe?g|gif|tiff?|bmp|fits?)$/i.test(picture))
    return { format: 'SVG', draw: drawPlot };
  throw new GeirsError('unsupported', `${picture}: the histogram can be drawn as .svg or .eps`);
}

async function histogram(paths: readonly string[], options: AscOptions): Promise<void> {
  let [least, most] = [Infinity, -Infinity];
  const means = [];
  for (const path of paths) {
    let [count, total] = [0, 0];
    await forEachValue(path, options.a, (value) => {
      least = Math.min(least, value);
      most = Math.max(most, value);
      total += value;
      count++;
    });
    means.push(`${path} mean ${total / count} of ${count} pixels`);
  }
  const { m: low = least, M: high = most > low ? most : low + 1, N: bins } = options;
  if (!(low < high)) throw new GeirsError('range', `there is no range from ${low} to ${high}`);
  const centres = indices(bins).map((bin) => low + ((bin + 0.5) * (high - low)) / bins);
  const curves = [];
  for (const path of paths) {
    const counts = centres.map(() => 0);
    await forEachValue(path, options.a, (value) => {
      const bin = Math.min(Math.floor(((value - low) * bins) / (high - low)), bins - 1);
      if (value >= low && value <= high) counts[bin] = itemAt(counts, bin) + 1;
    });
    curves.push({
      label: basename(path),
      style: 'line',
      points: centres.map((centre, bin) => [centre, itemAt(counts, bin)] as const),
    } as const);
  }
  const columns = curves.map(({ points }) => points.map(([, count]) => count));
  if (options.t !== undefined)
    await replaceFile(
      options.t,
      centres
        .map((centre, bin) => `${[centre, ...columns.map((counts) => counts[bin])].join(' ')}\n`)
        .join(''),
    );
  console.log(means.join('\n'));
  const picture =
    options.o ?? (options.s ? undefined : `${basename(stemOf(itemAt(paths, 0)))}_hist.svg`);
  if (picture !== undefined) {
    const { format, draw } = formatOf(picture);
    await replaceFile(
      picture,
      draw({ xLabel: 'ADU', yLabel: 'pixels', curves, logarithmic: options.l ?? false }),
    );
    console.log(`drew ${picture} (${format})`);
  }
  if (options.d) for (const path of paths) await rm(await withFits(path, (input) => input.path));
}

function writeMask(source: string, output: string, options: AscOptions): Promise<void> {
  const { m: low = -Infinity, M: high = Infinity } = options;
  const [good, bad] = options.i ? [0, 1] : [1, NaN];
  return withFits(source, async (input) => {
    const image = await firstImage(input);
    flip(image, options.X, options.Y);
    const mask = { ...image, data: new Float32Array(image.data.length).fill(bad) };
    const area = areaIn(image, options.a);
    const values = rowsOf(image, area);
    for (const [y, row] of rowsOf(mask, area).entries())
      row.set(itemAt(values, y).map((value) => (value >= low && value <= high ? good : bad)));
    const cards = primaryFor(output, input, [
      history(`fitsImg2Asc: ${good} from ${low} to ${high} ADU, otherwise ${bad}`),
    ]);
    await writeFits(output, [floatHdu(mask, cards)], { overwrite: false });
    if (options.t === undefined) return;
    function* lines(): Generator<string> {
      for (const [y, row] of rowsOf(mask, rectOf(mask)).entries())
        yield Array.from(row, (value, x) => (value === good ? '' : `${x + 1} ${y + 1}\n`)).join('');
    }
    await writeWholeFile(options.t, { overwrite: true }, (draft) =>
      pipeline(lines(), draftStream(draft)),
    ).catch(async (error: unknown) => {
      await rm(output);
      throw error;
    });
  });
}

export async function fitsImg2Asc(typed: readonly string[], options: AscOptions): Promise<void> {
  // -r takes one section or four numbers, and has swallowed whatever follows.
  const words = [...(options.r ?? [])];
  const range = words.splice(0, words[0]?.startsWith('[') ? 1 : 4);
  const section =
    range.length === 4 ? `[${range.slice(0, 2).join(':')},${range.slice(2).join(':')}]` : range[0];
  const paths = [...typed, ...words];
  const [first, second, third] = paths;
  if (first === undefined) throw new GeirsError('syntax', 'give a FITS file');
  if (options.h && options.o !== undefined) formatOf(options.o);
  if (options.h) return histogram(paths, options);
  if (second === undefined && !options.b) return printPixels(first, section);
  if (second === undefined || third !== undefined)
    throw new GeirsError(
      'syntax',
      'a mask takes fitsIn.fits and fitsOut.fits; a histogram needs -h',
    );
  return writeMask(first, second, options);
}
