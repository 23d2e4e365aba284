import type { FrameBuffer, Snapshot } from '../store/frame-buffer.js';
import type { SaveState } from '../store/parameters.js';
import type { Store } from '../store/store.js';
import { GeirsError } from '../support/errors.js';
import { Changes } from '../support/waiting.js';

/** Keeps a read from overwriting frames that are being saved, or whose save has failed. */
export class BufferGuard {
  private readonly changes = new Changes();
  private readonly holds = new Set<{ readonly buffer: FrameBuffer }>();
  private isOverwriting = false;

  constructor(private readonly store: Store) {}

  /** Picks exposures while no read is just starting, and holds their buffers until `release`. */
  async hold<Picked extends readonly Snapshot[]>(
    pick: (newestFirst: Snapshot[]) => Picked,
  ): Promise<{ snapshots: Picked; release: () => void }> {
    while (this.isOverwriting) await this.changes.until(() => !this.isOverwriting);
    const snapshots = pick(this.store.exposures());
    const holds = snapshots.map(({ buffer }) => ({ buffer }));
    for (const hold of holds) this.holds.add(hold);
    const release = (): void => {
      for (const hold of holds) this.holds.delete(hold);
      this.changes.notify();
    };
    return { snapshots, release };
  }

  /** Lets `start` take the next buffer once it is free. Undefined if the signal came first. */
  async overwrite(
    signal: AbortSignal,
    start: (buffer: FrameBuffer) => Promise<void>,
  ): Promise<FrameBuffer | undefined> {
    const buffer = this.store.nextBuffer();
    const isFree = (): boolean => ![...this.holds].some((hold) => hold.buffer === buffer);
    while (!isFree() && !signal.aborted) await this.changes.until(isFree, { signal });
    if (signal.aborted) return undefined;
    if (this.stateOf(buffer) === 'failed') {
      const save = this.store.exposures()[0]?.buffer === buffer ? 'save' : 'save -p';
      throw new GeirsError(
        'unsaved',
        `this read would overwrite an exposure whose save failed; ` +
          `write it with '${save}', or discard it with '${save} -d'`,
      );
    }
    this.isOverwriting = true;
    try {
      await start(buffer);
      return buffer;
    } finally {
      this.isOverwriting = false;
      this.changes.notify();
    }
  }

  stateOf(buffer: FrameBuffer): SaveState | undefined {
    return this.store.parameters.saveStates[buffer.exposure?.serial ?? 0];
  }

  record(buffer: FrameBuffer, state: SaveState): void {
    const saveStates: Record<number, SaveState> = {};
    for (const other of this.store.buffers) {
      const known = other === buffer ? state : this.stateOf(other);
      if (other.exposure && known) saveStates[other.exposure.serial] = known;
    }
    this.store.update({ saveStates });
  }
}
