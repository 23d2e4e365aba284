// Notes in an exposure's record what the devices do while it is read.
import { newConditions } from '../../camera/surroundings.js';
import { deviceChanged } from '../../exposures/reads.js';
import { isHeld, type DeviceChange } from '../../exposures/record.js';
import type { Store } from '../../store/store.js';
import { monotonicMs } from '../../support/waiting.js';

/** False if no read is under way. */
export function noteDeviceChange(store: Store, change: Omit<DeviceChange, 'monotonicMs'>): boolean {
  const record = store.ledger.records.filter(isHeld).find(({ stage }) => stage !== 'ended');
  const isReading = store.buffers[record?.buffer ?? -1]?.exposure?.progress.state === 'reading';
  if (!record || (record.stage === 'reading' && !isReading)) return false;
  store.updateLedger((ledger) =>
    deviceChanged(ledger, record.serial, { ...change, monotonicMs: monotonicMs() }),
  );
  return true;
}

export function logDeviceChanges(store: Store): void {
  let before = store.parameters.surroundings;
  store.ownChanges.subscribe(() => {
    const { surroundings } = store.parameters;
    if (surroundings === before) return;
    const news = newConditions(before, surroundings).map(({ name, text }) => `${name} ${text}`);
    before = surroundings;
    if (news.length > 0) noteDeviceChange(store, { text: news.join(', '), surroundings });
  });
}
