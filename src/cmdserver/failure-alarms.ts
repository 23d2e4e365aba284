import { alarmOn } from '../exposures/hearing.js';
import { failureRaised } from '../store/alarm-book.js';
import type { Store } from '../store/store.js';

export function raiseFailureAlarms(store: Store): void {
  store.onEvent((event) => {
    if (event.kind !== 'job failed') return;
    const { job, failure } = event;
    const text = alarmOn(store.ledger, job, failure);
    if (text === undefined) return;
    const alarm = { name: `job${job.id}`, text, sinceMs: failure.atMs };
    store.update({ alarmBook: failureRaised(store.parameters.alarmBook, alarm) });
  });
}
