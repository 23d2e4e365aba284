// The orders that wait for their turn. What a client may ask about them is in the ledger.
import { orderOwner } from '../../exposures/owner-id.js';
import { ownerLeft, ownerSpoke } from '../../exposures/owners.js';
import {
  cancellation,
  orderDropped,
  orderPlaced,
  repeatedOrder,
} from '../../exposures/placed-orders.js';
import type { Terms } from '../../exposures/report-record.js';
import { warningReported } from '../../exposures/reports.js';
import type { Store } from '../../store/store.js';
import { failureOf, type Failure } from '../../support/errors.js';
import type { Warning } from '../../support/warnings.js';
import type { Jobs } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import type { Place } from './read-line.js';
import type { ReadJobs, Whole } from './read-jobs.js';

export class Orders {
  private readonly waiting = new Map<number, Place>();

  constructor(
    private readonly store: Store,
    private readonly jobs: Jobs,
    private readonly reads: ReadJobs,
  ) {}

  /** Gives its id. Throws if it cannot be taken, and then nothing has changed. */
  async place(
    wanted: Omit<Whole, 'place'>,
    terms: Terms,
    ofSettings: readonly Warning[],
  ): Promise<number> {
    const { store, reads } = this;
    const warnings = [...ofSettings];
    await reads.line.coverSerials((text) => warnings.push({ code: 'disk', text }));
    const repeated = repeatedOrder(store.ledger, terms.retry);
    if (repeated !== undefined) return repeated;
    this.jobs.requireOpen();
    const place = reads.line.joinWithSerial(() =>
      store.addToLedger((before) => {
        const placed = orderPlaced(before, terms);
        return warnings.reduce(
          (ledger, warning) => warningReported(ledger, placed.lastSerial, warning),
          placed,
        );
      }),
    );
    this.waiting.set(place.serial, place);
    void this.run(place.serial, { ...wanted, place });
    return place.serial;
  }

  /** False if it is not waiting for its turn. */
  cancel(serial: number, cause: string): boolean {
    const place = this.waiting.get(serial);
    if (!place) return false;
    this.waiting.delete(serial);
    this.drop(serial, cancellation(cause));
    this.reads.line.leave(place);
    return true;
  }

  cancelAll(cause: string): void {
    for (const serial of [...this.waiting.keys()].reverse()) this.cancel(serial, cause);
  }

  private drop(serial: number, failure: Failure): void {
    this.store.updateLedger((ledger) => orderDropped(ledger, serial, failure));
  }

  private async run(serial: number, whole: Whole): Promise<void> {
    const { store, jobs, reads, waiting } = this;
    const isDue = (): boolean => reads.line.isFirst(whole.place) && !jobs.isRunning(['read']);
    await jobs.changes.until(() => !waiting.has(serial) || isDue());
    if (!waiting.delete(serial)) return;
    const owner = orderOwner(serial);
    // It is there while it reads, so that what QueueEFiles sets for it is kept for it.
    store.updateLedger((ledger) => ownerSpoke(ledger, owner));
    const starter = { owner, warn: warnerFor(store, { owner }) };
    await reads.start({ endless: false, macroName: '' }, starter, { whole }).then(
      () => this.drop(serial, cancellation('by an abort')),
      (error: unknown) => this.drop(serial, failureOf(error)),
    );
    await jobs.idle((job) => job.kind === 'read' && job.owner === owner);
    store.updateLedger((ledger) => ownerLeft(ledger, owner));
  }
}
