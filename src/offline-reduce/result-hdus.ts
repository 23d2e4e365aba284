// The image and its extensions, of one chip or window, in the file that is being written.
import type { Card } from '../fits/card.js';
import type { OutputHdu } from '../fits/output.js';
import type { PlacedOutput, Room } from '../fits/placed-output.js';
import type { View } from '../native/addon.js';
import { addDestriped, NOT_DESTRIPED, unlitCard, type Destriped } from '../reduce/destripe.js';
import { productHdus, type ProductPlanes } from '../reduce/product-hdus.js';
import { itemAt } from '../support/lists.js';

export type ResultShape = Omit<ProductPlanes, 'batches'>;

export interface Image {
  readonly images: View<Int32Array | Float32Array>;
  readonly errors: View<Float32Array>;
  readonly quality: View<Uint8Array>;
  readonly stripes?: View<Float32Array>;
}

export class ResultHdus {
  destriped = NOT_DESTRIPED;
  private readonly rooms: readonly Room[];

  constructor(
    private readonly output: PlacedOutput,
    private shape: ResultShape,
    private readonly cards: readonly Card[],
    private readonly isExtension: boolean,
  ) {
    this.rooms = this.hdus().map((hdu) => output.add(hdu));
  }

  takeRows({ images, errors, quality, stripes }: Image, plane: number, y: number): void {
    for (const [index, rows] of [images, errors, quality, ...(stripes ? [stripes] : [])].entries())
      itemAt(this.rooms, index).place(rows, plane * this.shape.height + y);
  }

  /** Afterwards the memory of its rows is free for the next. */
  endRamp(): Promise<void> {
    return this.output.settled();
  }

  noteDestriped(counts: Destriped): void {
    this.destriped = addDestriped(this.destriped, counts);
    this.renew();
  }

  beginAgain(stepAdu: number): void {
    [this.shape, this.destriped] = [{ ...this.shape, stepAdu }, NOT_DESTRIPED];
    for (const room of this.rooms) room.clear();
    this.renew();
  }

  private renew(): void {
    for (const [index, { cards }] of this.hdus().entries()) itemAt(this.rooms, index).renew(cards);
  }

  private hdus(): OutputHdu[] {
    const cards = [...this.cards, ...(this.shape.isDestriped ? [unlitCard(this.destriped)] : [])];
    return productHdus({ ...this.shape, batches: () => [] }, cards, this.isExtension);
  }
}
