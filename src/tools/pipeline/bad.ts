import { resolve } from 'node:path';
import { chipTypes } from '../../camera/chips.js';
import { spanning, type Rect } from '../../camera/geometry.js';
import { variable } from '../../config/folders.js';
import { atLine, whole } from '../../config/values.js';
import { readLines } from '../../disk/text-file.js';
import { derivedCards } from '../../fits/keywords.js';
import { writeFits } from '../../fits/output.js';
import { newView } from '../../native/view.js';
import { history } from '../../offline/derived-file.js';

export interface BadOptions {
  readonly v?: true;
  readonly R?: true;
  readonly 4?: true;
  readonly x?: number;
  readonly y?: number;
}

const LARGEST_SIDE = 16_384;
const LARGEST_LIST_BYTES = 256 * 2 ** 20;

/** Lines of `x y`, or of `x1 x2 y1 y2` as for IRAF's fixpix, from 1. */
async function readBadAreas(
  path: string,
  { x: width = LARGEST_SIDE, y: height = LARGEST_SIDE }: BadOptions,
): Promise<Rect[]> {
  return (await readLines(path, LARGEST_LIST_BYTES)).flatMap((line, index) =>
    atLine(path, index, () => {
      const words = line.replace(/[#;].*/, '').match(/[^\s,]+/g) ?? [];
      if (words.length === 0) return [];
      if (words.length !== 2 && words.length !== 4)
        throw new Error("a line is 'x y' or 'x1 x2 y1 y2'");
      const [x1 = 0, x2 = x1] = words
        .slice(0, words.length / 2)
        .map((word) => whole(1, width)(word, 'x') - 1);
      const [y1 = 0, y2 = y1] = words
        .slice(words.length / 2)
        .map((word) => whole(1, height)(word, 'y') - 1);
      return [spanning({ x: x1, y: y1 }, { x: x2, y: y2 })];
    }),
  );
}

export async function pipFitsBad(list: string, output: string, options: BadOptions): Promise<void> {
  const areas = await readBadAreas(resolve(variable('CAMINFO') ?? '', list), options);
  const { sidePixels: side, referenceBorder: border } = chipTypes[options[4] ? 'H4RG' : 'H2RG'];
  const wholeChips = (end: (area: Rect) => number): number =>
    side * Math.ceil(areas.reduce((most, area) => Math.max(most, end(area)), 1) / side);
  const width = options.x ?? wholeChips((area) => area.x + area.width);
  const height = options.y ?? wholeChips((area) => area.y + area.height);
  const mask = newView(Uint8Array, { width, height });
  const isReference = (index: number): boolean => (index + border) % side < 2 * border;
  if (options.R)
    mask.data.set(
      mask.data.map((_, pixel) =>
        Number(isReference(pixel % width) || isReference(Math.floor(pixel / width))),
      ),
    );
  for (const area of areas) {
    for (let y = area.y; y < area.y + area.height; y++)
      mask.data.fill(1, y * width + area.x, y * width + area.x + area.width);
  }
  const cards = derivedCards([], [history('pipFits_bad: 1 is a bad pixel, 0 a good one')]);
  await writeFits(
    output,
    [{ cards, image: { pixelType: 'uint8', axes: [width, height], pixels: [mask] } }],
    { overwrite: false },
  );
  if (options.v)
    console.log(
      `${mask.data.reduce((total, bad) => total + bad, 0)} of ${width} x ${height} pixels are bad`,
    );
}
