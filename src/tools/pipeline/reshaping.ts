import { boundsOf, formatSection, type Rect } from '../../camera/geometry.js';
import { textCard } from '../../fits/card.js';
import { placeOf, withFits, type FitsInput, type InputHdu } from '../../fits/input.js';
import { isWcs, portableCards } from '../../fits/keywords.js';
import { writeFits } from '../../fits/output.js';
import { native, type View } from '../../native/addon.js';
import { cropView, newView } from '../../native/view.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { history, primaryFor, writeDerived } from '../derived-file.js';

async function* differencesOf(input: FitsInput, hdu: InputHdu): AsyncGenerator<View> {
  let earlier = await input.readFloats(hdu);
  for (let plane = 1; plane < hdu.planes; plane++) {
    const later = await input.readFloats(hdu, plane);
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
      imageFor(hdu) {
        if (hdu.planes < 2)
          throw new GeirsError('nodata', `${source} is no cube of at least two slices`);
        const axes = [hdu.width, hdu.height, hdu.planes - 1];
        return {
          cards: [],
          image: { pixelType: 'float32', axes, pixels: differencesOf(model, hdu) },
        };
      },
    }),
  );
}

/** At their DETSEC; if one has none of its own, side by side. */
function placesOf(images: readonly InputHdu[]): Rect[] {
  if (images.every(({ cards }) => cards.some(({ keyword }) => keyword.endsWith('DETSEC'))))
    return images.map(placeOf);
  return images.map(({ width, height }, index) => ({
    x: sum(images.slice(0, index).map((left) => left.width)),
    y: 0,
    width,
    height,
  }));
}

export function pipFitsZech(
  source: string,
  output: string,
  { P: inPrimary }: { P?: true },
): Promise<void> {
  return withFits(source, (input) => {
    const { images } = input;
    const { planes } = itemAt(images, 0);
    if (images.some((hdu) => hdu.planes !== planes))
      throw new GeirsError('range', `the images of ${source} differ in their number of slices`);
    const places = placesOf(images);
    const bounds = boundsOf(places);
    async function* joined(): AsyncGenerator<View> {
      const canvas = newView(Float32Array, bounds);
      canvas.data.fill(NaN);
      for (const plane of indices(planes)) {
        for (const [index, hdu] of images.entries()) {
          await native.copyPixels(
            await input.readFloats(hdu, plane),
            cropView(canvas, bounds, itemAt(places, index)),
          );
        }
        yield canvas;
      }
    }
    const section = textCard('DETSEC', formatSection(bounds), '[pix] place within DETSIZE');
    const cards = primaryFor(output, input, [
      section,
      history(`pipFits_zech: ${images.length} images joined`),
    ]).filter((card) => !isWcs(card));
    // That of one chip does not hold across a gap.
    const wcs = images.length === 1 ? portableCards(itemAt(images, 0).cards).filter(isWcs) : [];
    const image = {
      pixelType: 'float32',
      axes: [bounds.width, bounds.height, ...(planes > 1 ? [planes] : [])],
      pixels: joined(),
    } as const;
    return writeFits(
      output,
      inPrimary
        ? [{ cards: [...cards, ...wcs], image }]
        : [{ cards }, { cards: [section, ...wcs], image }],
      { overwrite: false },
    );
  });
}
