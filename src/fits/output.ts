import { native, type PixelType, type View } from '../native/addon.js';
import { writeWholeFile, type Publishing } from '../support/whole-file.js';
import { formatCards, type Card } from './card.js';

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
  readonly signal?: AbortSignal;
}

/** Either the whole file appears under its name, or nothing does. */
export function writeFits(
  path: string,
  hdus: AsyncIterable<OutputHdu> | Iterable<OutputHdu>,
  options: OutputOptions,
): Promise<void> {
  return writeWholeFile(path, options, async (draft) => {
    const writer = await native.createFits(draft, options.checksums ?? false);
    try {
      let isPrimary = true;
      for await (const { cards, image } of hdus) {
        await native.beginHdu(writer, {
          pixelType: image?.pixelType ?? 'uint8',
          axes: image?.axes ?? [],
          records: formatCards(cards),
          compress: !isPrimary && (options.compress ?? false),
        });
        isPrimary = false;
        for await (const pixels of image?.pixels ?? []) {
          options.signal?.throwIfAborted();
          await native.writePixels(writer, pixels);
        }
      }
    } catch (error) {
      await native.abandonFits(writer);
      throw error;
    }
    await native.finishFits(writer);
  });
}

export function floatHdu(pixels: View<Float32Array>, cards: readonly Card[]): OutputHdu {
  const axes = [pixels.width, pixels.height, ...(pixels.planes > 1 ? [pixels.planes] : [])];
  return { cards, image: { pixelType: 'float32', axes, pixels: [pixels] } };
}
