import { boundsOf, formatSection, intersect, type Rect } from '../../camera/geometry.js';
import { textCard } from '../../fits/card.js';
import {
  exactFloatsFor,
  floatTypeOf,
  readPlane,
  type FloatArrayType,
} from '../../fits/exact-floats.js';
import { placeOf, withFits, type FitsInput, type InputHdu } from '../../fits/input.js';
import { isWcs, portableCards } from '../../fits/keywords.js';
import { writeFits } from '../../fits/output.js';
import { tracksOf, type Track } from '../../fits/raw-series.js';
import { subarrayOf } from '../../fits/subarray.js';
import { native, type FloatArray, type View } from '../../native/addon.js';
import { cropView, newView } from '../../native/view.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import { history, primaryFor, unitCards, writeDerived } from '../../offline/derived-file.js';

async function* differencesOf(cube: Track, ArrayType: FloatArrayType): AsyncGenerator<View> {
  let earlier = await readPlane(cube, ArrayType);
  for (let plane = 1; plane < cube.frames; plane++) {
    const later = await readPlane(cube, ArrayType, plane);
    const { data } = earlier;
    for (let pixel = 0; pixel < data.length; pixel++)
      data[pixel] = (later.data[pixel] ?? NaN) - (data[pixel] ?? NaN);
    yield earlier;
    earlier = later;
  }
}

export function pipFitsCube(source: string, output: string): Promise<void> {
  return withFits(source, (model) =>
    writeDerived(output, {
      model,
      cards: [history('pipFits_cube: differences of successive slices')],
      async imageFor(cube) {
        const { width, height, planes, axes } = cube.hdu;
        if (planes < 2)
          throw new GeirsError('nodata', `${source} is no cube of at least two slices`);
        if (axes.slice(2).filter((length) => length > 1).length > 1)
          attention(
            `the ${axes.length} axes of ${source} are taken as one row of ${planes} slices`,
          );
        const ArrayType = await exactFloatsFor([cube]);
        const pixels = differencesOf(cube, ArrayType);
        const pixelType = floatTypeOf(ArrayType);
        return { cards: [], image: { pixelType, axes: [width, height, planes - 1], pixels } };
      },
    }),
  );
}

/** At their DETSEC or SUBSTRT; if one has none of its own, side by side. */
function placesOf(images: readonly InputHdu[]): Rect[] {
  const isSubarray = images.length === 1 && images.every(subarrayOf);
  if (
    isSubarray ||
    images.every(({ cards }) => cards.some(({ keyword }) => keyword.endsWith('DETSEC')))
  )
    return images.map(placeOf);
  return images.map(({ width, height }, index) => ({
    x: sum(images.slice(0, index).map((left) => left.width)),
    y: 0,
    width,
    height,
  }));
}

function sayIfOverlaid({ images, path }: FitsInput, places: readonly Rect[]): void {
  for (const [later, place] of places.entries()) {
    const earlier = places.findIndex((other) => intersect(other, place));
    if (earlier === later) continue;
    const [upper, lower] = [later, earlier].map((index) => itemAt(images, index).index);
    attention(
      `extensions of ${path} overlap in their DETSEC, and the later ones hide the earlier, as ${upper} hides ${lower}; ${path}[n] takes one alone`,
    );
    return;
  }
}

export function pipFitsZech(
  source: string,
  output: string,
  { P: inPrimary }: { P?: true },
): Promise<void> {
  return withFits(source, async (input) => {
    const { images } = input;
    const { planes } = itemAt(images, 0);
    if (images.some((hdu) => hdu.planes !== planes))
      throw new GeirsError('range', `the images of ${source} differ in their number of slices`);
    const places = placesOf(images);
    sayIfOverlaid(input, places);
    const bounds = boundsOf(places);
    const tracks = tracksOf([input]);
    const ArrayType = await exactFloatsFor(tracks);
    async function* joined(): AsyncGenerator<View> {
      const canvas = newView<FloatArray>(ArrayType, bounds);
      canvas.data.fill(NaN);
      for (const plane of indices(planes)) {
        for (const [index, track] of tracks.entries()) {
          await native.copyPixels(
            await readPlane(track, ArrayType, plane),
            cropView(canvas, bounds, itemAt(places, index)),
          );
        }
        yield canvas;
      }
    }
    const section = textCard('DETSEC', formatSection(bounds), '[pix] place within DETSIZE');
    const unit = unitCards(itemAt(images, 0));
    if (new Set(images.map(({ header }) => header.text('BUNIT'))).size > 1)
      attention(`the images of ${source} differ in BUNIT; the first one's is written`);
    const cards = primaryFor(output, input, [
      section,
      ...unit,
      history(`pipFits_zech: ${images.length} images joined`),
    ]).filter((card) => !isWcs(card));
    // That of one chip does not hold across a gap.
    const wcs = images.length === 1 ? portableCards(itemAt(images, 0).cards).filter(isWcs) : [];
    const image = {
      pixelType: floatTypeOf(ArrayType),
      axes: [bounds.width, bounds.height, ...(planes > 1 ? [planes] : [])],
      pixels: joined(),
    } as const;
    return writeFits(
      output,
      inPrimary
        ? [{ cards: [...cards, ...wcs], image }]
        : [{ cards }, { cards: [section, ...unit, ...wcs], image }],
      { overwrite: false },
    );
  });
}
