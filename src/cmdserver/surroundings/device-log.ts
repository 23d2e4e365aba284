// Notes in an exposure's record what the wheels, lamps and telescope do while it is read.
import { formatDec, formatRa } from '../../camera/sky/pointing.js';
import { MOVING, type Surroundings } from '../../camera/surroundings.js';
import { deviceChanged } from '../../exposures/reads.js';
import { isHeld, type DeviceChange } from '../../exposures/record.js';
import type { Store } from '../../store/store.js';
import { monotonicMs } from '../../support/waiting.js';

function factsOf({ wheels, telescope, lamps }: Surroundings): string[] {
  const { pointing, focusMm } = telescope ?? {};
  const filter = wheels?.filter === 'NO' ? `NO (${wheels.positions.join(' ')})` : wheels?.filter;
  return [
    `filter ${wheels?.positions.includes(MOVING) ? MOVING : (filter ?? '')}`,
    `pointing ${pointing ? `${formatRa(pointing)} ${formatDec(pointing)}` : 'in doubt'}`,
    `focus ${typeof focusMm === 'number' ? `${focusMm.toFixed(3)} mm` : 'in doubt'}`,
    `lamps ${lamps ?? ''}`,
  ];
}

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
    const known = factsOf(before);
    before = surroundings;
    const news = factsOf(surroundings).filter((fact) => !known.includes(fact));
    if (news.length > 0) noteDeviceChange(store, { text: news.join(', '), surroundings });
  });
}
