import { unwatched, writeWholeFile, type Publishing } from '../disk/whole-file.js';
import { native, type FloatArray, type PixelType, type View } from '../native/addon.js';
import { formatCards, type Card } from './card.js';

export const PIXEL_BYTES = { uint8: 1, uint16: 2, int32: 4, float32: 4, float64: 8 };

export interface OutputHdu {
  /** All but the structural ones. */
  readonly cards: readonly Card[];
  readonly image?: {
    readonly pixelType: PixelType;
    readonly axes: readonly number[];
    readonly pixels: AsyncIterable<View> | Iterable<View>;
  };
}

export interface OutputOptions extends Publishing {
  readonly checksums?: boolean;
  /** Extensions only: a primary HDU cannot hold tiles. */
  readonly compress?: boolean;
}

/** Either the whole file appears under its name, or nothing does. */
export function writeFits(
  path: string,
  hdus: AsyncIterable<OutputHdu> | Iterable<OutputHdu>,
  options: OutputOptions,
): Promise<void> {
  const { signal, watch = unwatched } = options;
  return writeWholeFile(path, options, async (draft, syncs) => {
    const writer = native.newFitsWriter();
    let fileBytes = 0;
    try {
      await watch(native.createFits(writer, draft, options.checksums ?? false));
      let isPrimary = true;
      for await (const { cards, image } of hdus) {
        const pixelType = image?.pixelType ?? 'uint8';
        const compress = !isPrimary && (options.compress ?? false);
        const plan = { pixelType, axes: image?.axes ?? [], records: formatCards(cards), compress };
        await watch(native.beginHdu(writer, plan), fileBytes);
        isPrimary = false;
        for await (const pixels of image?.pixels ?? []) {
          signal?.throwIfAborted();
          fileBytes += PIXEL_BYTES[pixelType] * pixels.width * pixels.height * pixels.planes;
          // The kernel may put off the writing of earlier pixels until any later step.
          await watch(native.writePixels(writer, pixels), fileBytes);
        }
      }
    } catch (error) {
      await watch(native.abandonFits(writer));
      throw error;
    }
    await watch(native.finishFits(writer, syncs), fileBytes);
  });
}

export function floatHdu(pixels: View<FloatArray>, cards: readonly Card[]): OutputHdu {
  const axes = [pixels.width, pixels.height, ...(pixels.planes > 1 ? [pixels.planes] : [])];
  const pixelType = pixels.data instanceof Float64Array ? 'float64' : 'float32';
  return { cards, image: { pixelType, axes, pixels: [pixels] } };
}
