// Orders that a client hands over whole: they get their id at once, and wait for their turn.
import { GeirsError, type Failure } from '../support/errors.js';
import { heldRecordOf, type Ledger } from './ledger.js';
import type { HeldRecord } from './record.js';
import type { Report, Terms } from './report-record.js';
import { endingReported, reportChanged, reportOf } from './reports.js';

export const MOST_WAITING_ORDERS = 100;
export const LONGEST_HOLD_SECONDS = 600;

export function isWaiting(ledger: Ledger, { serial, terms, ending }: Report): boolean {
  return !!terms && !ending && (heldRecordOf(ledger, serial)?.stage ?? 'starting') === 'starting';
}

/** Their ids, the next first. */
export function waitingOrders(ledger: Ledger): number[] {
  const waiting = ledger.reports.filter((report) => isWaiting(ledger, report));
  return waiting.map(({ serial }) => serial).reverse();
}

/** The id of the order that this one repeats. Throws if its key has come with another order. */
export function repeatedOrder({ reports }: Ledger, retry: Terms['retry']): number | undefined {
  const known = retry && reports.find(({ terms }) => terms?.retry?.key === retry.key);
  if (!known || known.terms?.retry?.order === retry.order) return known?.serial;
  throw new GeirsError(
    'syntax',
    `that idempotency key belongs to exposure ${known.serial}, whose order was another`,
  );
}

/** The order's id is `lastSerial` of the ledger that is returned. */
export function orderPlaced(ledger: Ledger, terms: Terms): Ledger {
  if (waitingOrders(ledger).length >= MOST_WAITING_ORDERS)
    throw new GeirsError('busy', `${MOST_WAITING_ORDERS} orders are waiting; send it again later`);
  const serial = ledger.lastSerial + 1;
  const report = { serial, terms, files: [], warnings: [] };
  return { ...ledger, lastSerial: serial, reports: [report, ...ledger.reports] };
}

/** Ends an order whose read has not begun. Does nothing for any other exposure. */
export function orderDropped(ledger: Ledger, serial: number, failure: Failure): Ledger {
  const report = reportOf(ledger, serial);
  if (!report?.terms || !isWaiting(ledger, report)) return ledger;
  const state = failure.kind === 'cancelled' ? 'cancelled' : 'failed';
  const { framesExpected } = report.terms;
  return endingReported(ledger, serial, { state, frames: 0, framesExpected, failure });
}

export function cancellation(cause: string): Failure {
  return { kind: 'cancelled', message: `the order was cancelled before its read began, ${cause}` };
}

export function released(ledger: Ledger, serial: number): Ledger {
  const { terms } = reportOf(ledger, serial) ?? {};
  if (!terms?.holdSeconds) return ledger;
  return reportChanged(ledger, serial, () => ({ terms: { ...terms, holdSeconds: 0 } }));
}

/** By the steady clock. */
export function heldUntilMs(ledger: Ledger, { serial, endedMs }: HeldRecord): number {
  const seconds = reportOf(ledger, serial)?.terms?.holdSeconds;
  return seconds && endedMs !== undefined ? endedMs + 1000 * seconds : -Infinity;
}
