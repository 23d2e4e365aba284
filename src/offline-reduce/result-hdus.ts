// The image, ERR and DQ of one chip or window, in the file that is being written.
import type { Card } from '../fits/card.js';
import type { OutputHdu } from '../fits/output.js';
import type { PlacedOutput, Room } from '../fits/placed-output.js';
import type { View } from '../native/addon.js';
import { productHdus, type ProductPlanes } from '../reduce/product-hdus.js';
import { itemAt } from '../support/lists.js';

export type ResultShape = Omit<ProductPlanes, 'batches'>;

export interface Image {
  readonly images: View<Int32Array | Float32Array>;
  readonly errors: View<Float32Array>;
  readonly quality: View<Uint8Array>;
}

export class ResultHdus {
  private readonly rooms: readonly Room[];

  constructor(
    private readonly output: PlacedOutput,
    private readonly shape: ResultShape,
    private readonly cards: readonly Card[],
    private readonly isExtension: boolean,
  ) {
    this.rooms = this.hdusWith(shape.stepAdu).map((hdu) => output.add(hdu));
  }

  takeRows({ images, errors, quality }: Image, plane: number, y: number): void {
    for (const [index, rows] of [images, errors, quality].entries())
      itemAt(this.rooms, index).place(rows, plane * this.shape.height + y);
  }

  /** Afterwards the memory of its rows is free for the next. */
  endRamp(): Promise<void> {
    return this.output.settled();
  }

  beginAgain(stepAdu: number): void {
    for (const [index, { cards }] of this.hdusWith(stepAdu).entries())
      itemAt(this.rooms, index).renew(cards);
  }

  private hdusWith(stepAdu: number): OutputHdu[] {
    const planes = { ...this.shape, stepAdu, batches: () => [] };
    return productHdus(planes, this.cards, this.isExtension);
  }
}
