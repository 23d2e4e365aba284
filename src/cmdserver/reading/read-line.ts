// Reads take their turns in the order in which they came, and their ids rise in that order.
import { IdReserve } from '../../store/exposure-ids.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import type { Changes } from '../../support/waiting.js';

export interface Place {
  readonly isEndless: boolean;
  /** A `read` gets it as it begins, so that one which is refused uses none up. */
  serial?: number | undefined;
}

export class ReadLine {
  /** The read that is running is the first. */
  private readonly places: Place[] = [];
  private readonly ids = new IdReserve();

  constructor(
    private readonly store: Store,
    private readonly changes: Changes,
  ) {}

  join(isEndless: boolean): Place {
    return itemAt(this.places, this.places.push({ isEndless }) - 1);
  }

  /** For an order, which `enter` gives the next id. The reads before it must have theirs first. */
  joinWithSerial(enter: () => void): Place & { readonly serial: number } {
    const { store, places } = this;
    if (places.some(({ isEndless }) => isEndless))
      throw new GeirsError('busy', "busy with an endless read; send 'abort' first");
    for (const place of places.filter(({ serial }) => serial === undefined)) {
      store.updateLedger((ledger) => ({ ...ledger, lastSerial: ledger.lastSerial + 1 }));
      place.serial = store.ledger.lastSerial;
    }
    enter();
    return Object.assign(this.join(false), { serial: store.ledger.lastSerial });
  }

  leave(place: Place): void {
    if (this.places.includes(place)) this.places.splice(this.places.indexOf(place), 1);
    this.changes.notify();
  }

  isFirst(place: Place): boolean {
    return this.places[0] === place;
  }

  /** Of the exposure that is about to begin. Each cycle of an endless read has its own. */
  serialOfFirst(): number {
    const place = itemAt(this.places, 0);
    const next = this.store.ledger.lastSerial + 1;
    return (place.serial = place.isEndless ? next : (place.serial ?? next));
  }

  /** Call it before ids are given out. */
  coverSerials(warn: (text: string) => void): Promise<void> {
    return this.ids.cover(this.store.ledger.lastSerial + this.places.length + 1, warn);
  }
}
