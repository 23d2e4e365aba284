import { doubtsOf } from '../../console/doubts.js';
import { pageOwner, type Keeping, type MemoryRow } from '../../console/memory.js';
import type { Questions } from '../../console/protocol.js';
import { isEmpty } from '../../exposures/coverage.js';
import { runningKinds } from '../../exposures/jobs.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import { isMacro } from '../../exposures/owner-id.js';
import {
  firstOrder,
  isOpenFailure,
  savesToRepeat,
  type HeldRecord,
} from '../../exposures/record.js';
import { combinationFor, imagesOf } from '../../images/in-force.js';
import type { Store } from '../../store/store.js';
import { Queue } from '../../support/waiting.js';
import { sendCommand } from './command-link.js';

export function keepingOf(
  { stage, saves, outcome, unwritten }: HeldRecord,
  images: number,
): Keeping {
  if (stage !== 'ended') return 'being read';
  if (saves.some(({ state }) => state === 'pending')) return 'being saved';
  if (saves.some(({ state }) => state === 'stalled')) return 'waiting for its folder';
  if (saves.some(isOpenFailure)) return 'not saved: its save failed';
  if (outcome === 'unsaved') return images > 0 ? 'not saved' : 'too short for an image';
  return outcome === 'saved' && unwritten && !isEmpty(unwritten) ? 'saved in part' : outcome;
}

/** Newest first. */
export function memoryOf(store: Store): MemoryRow[] {
  const { ledger, parameters } = store;
  const next = store.nextBuffer();
  return store.exposures().flatMap((snapshot) => {
    const { exposure, buffer, frameCount } = snapshot;
    const record = heldRecordOf(ledger, exposure.serial);
    if (!record) return [];
    const images = imagesOf(snapshot, parameters, true).count;
    return {
      serial: exposure.serial,
      label: `#${exposure.counters.EXPO_NO}`,
      object: firstOrder(record).labels.object,
      owner: record.owner,
      turn: record.turn,
      isMacros: isMacro(record.owner) && record.owner in ledger.owners,
      keeping: keepingOf(record, images),
      isNext: buffer === next,
      savesToRepeat: [...new Set(savesToRepeat(record).map(({ options }) => options))],
      frame: frameCount,
      image: images,
      framesPerImage: combinationFor(exposure, parameters).readsPerImage,
    };
  });
}

/** So that one page's command cannot come between another's look and its command. */
const guarded = new Queue();

/** A page's own view is old by the time that its question has been answered, so the last look is taken here. */
export function sendUnlessInDoubt(
  { line, effects, asker, answered }: Questions['guarded'][0],
  store: Store,
  signal: AbortSignal,
): Promise<Questions['guarded'][1]> {
  const attempt = async (): Promise<Questions['guarded'][1]> => {
    const situation = {
      jobs: runningKinds(store.ledger),
      autosave: store.parameters.autosave ?? null,
      inMemory: memoryOf(store),
    };
    const doubts = doubtsOf(situation, effects, asker);
    if (doubts.some(({ key }) => !answered.includes(key))) return { doubts };
    return { reply: await sendCommand(line, signal, pageOwner(asker.page)) };
  };
  // A read may be waiting for a folder that does not answer.
  return effects.reach === 'quit' ? attempt() : guarded.add(attempt);
}
