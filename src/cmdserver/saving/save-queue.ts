// The order of the saves, and what becomes of those whose folder does not answer.
import { Changes } from '../../support/waiting.js';

const TICK_SECONDS = 0.25;
/** A disk is allowed to be this slow. */
const SLOWEST_BYTES_PER_SECOND = 5e6;
/** After this long in one step, a save lets those to other folders go first. */
const OVERTAKEN_SECONDS = 1;
/** The rest are measured beyond the time that the step's bytes may take. */
const STALLED_SECONDS = 2;
const GIVE_UP_SECONDS = 30;
/** Neither `quit` nor another client's `last` waits longer. */
export const IMPATIENT_SECONDS = 5;

/** What the queue needs of a save. */
export interface QueuedSave {
  /** Where it is writing, or will write next. */
  readonly folder: string;
  readonly serials: readonly number[];
  readonly phase: 'naming' | 'waiting for frames' | 'waiting for its turn' | 'writing';
  /** The disk call that it is waiting for. The queue counts the seconds. */
  readonly step: { readonly bytes: number; seconds: number } | undefined;
  overdueSeconds: number;
  /** Called at every tick. */
  setStalled(isStalled: boolean): void;
  giveUp(): void;
}

export class SaveQueue {
  readonly changes = new Changes();
  /** Oldest first. */
  private readonly unwritten = new Set<QueuedSave>();
  private slowFolders = new Map<string, number>();
  private ticker: NodeJS.Timeout | undefined;
  private giveUpSeconds = GIVE_UP_SECONDS;

  has(save: QueuedSave): boolean {
    return this.unwritten.has(save);
  }

  add(save: QueuedSave): void {
    this.unwritten.add(save);
    this.ticker ??= setInterval(() => this.tick(), TICK_SECONDS * 1000);
  }

  remove(save: QueuedSave): void {
    this.unwritten.delete(save);
    if (this.unwritten.size === 0) {
      clearInterval(this.ticker);
      this.ticker = undefined;
      this.slowFolders.clear();
    }
    this.changes.notify();
  }

  giveUpSooner(): void {
    this.giveUpSeconds = IMPATIENT_SECONDS;
  }

  /** Saves are written in order, but none waits for another's read, or for another folder's disk. */
  hasTurn(save: QueuedSave): boolean {
    for (const earlier of this.unwritten) {
      if (earlier === save) break;
      if (earlier.folder !== save.folder && this.slowFolders.has(earlier.folder)) continue;
      const isOfSameRead = earlier.serials.some((serial) => save.serials.includes(serial));
      if (isOfSameRead || earlier.phase !== 'waiting for frames') return false;
    }
    return true;
  }

  /** Time is counted in ticks, so that a busy or suspended process blames no disk. */
  private tick(): void {
    this.slowFolders = new Map();
    for (const { step, folder } of this.unwritten) {
      if (!step || (step.seconds += TICK_SECONDS) < OVERTAKEN_SECONDS) continue;
      const overdue = step.seconds - step.bytes / SLOWEST_BYTES_PER_SECOND;
      this.slowFolders.set(folder, Math.max(overdue, this.slowFolders.get(folder) ?? 0));
    }
    for (const save of this.unwritten) {
      const needsFolder = save.phase !== 'waiting for frames';
      save.overdueSeconds = needsFolder ? (this.slowFolders.get(save.folder) ?? 0) : 0;
      save.setStalled(save.overdueSeconds >= STALLED_SECONDS);
      if (save.overdueSeconds >= this.giveUpSeconds) save.giveUp();
    }
    this.changes.notify();
  }
}
