import { macroSearchPath } from '../../config/folders.js';
import { speedOf, type Exposure } from '../../exposures/exposure.js';
import { inMemory } from '../../exposures/ledger.js';
import { loadMacro, type MacroFile } from '../../language/macro-file.js';
import { MacroTotals } from '../../language/macro-totals.js';
import type { MacroProgress } from '../../store/macro-progress.js';
import type { Store } from '../../store/store.js';

/** Counts the reads of one run of a macro, and estimates its end from what the earlier ones took. */
export class ProgressMeter {
  private total: { reads: number; seconds: number } | undefined;
  private lastSerial: number;
  private reads = 0;
  /** Of the reads that have begun: their integration, and the time that all but the last needed beyond it. */
  private seconds = 0;
  private overheadSeconds = 0;
  private last = { beganMs: 0, realSeconds: 0, speed: 1, leastOverheadSeconds: 0 };
  private pausedSinceMs: number | undefined;

  constructor(
    private readonly store: Store,
    readonly file: MacroFile,
  ) {
    this.lastSerial = store.ledger.lastSerial;
  }

  /** Where the macro cannot be followed to its end, the total stays unknown. */
  async countAhead(): Promise<void> {
    const { configuration, parameters, plan } = this.store;
    const load = (name: string, caller: MacroFile): Promise<MacroFile> =>
      loadMacro(
        name,
        macroSearchPath(configuration.folders, parameters.settings.macroFolder, caller.path),
      );
    const shortest = this.store.planOf({ ...parameters.readout, requestedSeconds: 0 });
    const totals = new MacroTotals(load, { ...plan, shortestSeconds: shortest.integrationSeconds });
    this.total = await totals.follow(this.file, 1).then(
      () => ({ reads: totals.reads, seconds: totals.totalSeconds }),
      () => undefined,
    );
  }

  /** Call it after every change of the macro. */
  look(isPaused: boolean): MacroProgress {
    const nowMs = Date.now();
    if (this.pausedSinceMs !== undefined) this.last.beganMs += nowMs - this.pausedSinceMs;
    this.pausedSinceMs = isPaused ? nowMs : undefined;
    this.countNewRead(nowMs);
    const { total, reads, last } = this;
    if (!total || reads > total.reads) return { reads, totalReads: null, endsAtMs: null };
    const overhead = reads > 1 ? this.overheadSeconds / (reads - 1) : last.leastOverheadSeconds;
    const later = Math.max(total.seconds - this.seconds, 0) / last.speed;
    const seconds = last.realSeconds + later + overhead * (total.reads - reads + 1);
    return {
      reads,
      totalReads: total.reads,
      endsAtMs: reads > 0 ? last.beganMs + 1000 * seconds : null,
    };
  }

  /** The macro's newest read, if `look` has not seen it yet. */
  get newRead(): Exposure | undefined {
    const [record] = inMemory(this.store.ledger);
    const isNew = record && record.serial > this.lastSerial && record.order.macroName !== '';
    const exposure = isNew ? this.store.buffers[record.buffer]?.exposure : undefined;
    return exposure?.serial === record?.serial ? exposure : undefined;
  }

  private countNewRead(nowMs: number): void {
    const exposure = this.newRead;
    if (!exposure) return;
    const { serial, plan } = exposure;
    const [speed, seconds] = [speedOf(exposure), plan.cycles * plan.integrationSeconds];
    if (this.reads > 0)
      this.overheadSeconds += (nowMs - this.last.beganMs) / 1000 - this.last.realSeconds;
    [this.lastSerial, this.reads, this.seconds] = [serial, this.reads + 1, this.seconds + seconds];
    const leastOverheadSeconds = (plan.cycles * plan.cycleSeconds - seconds) / speed;
    this.last = { beganMs: nowMs, realSeconds: seconds / speed, speed, leastOverheadSeconds };
  }
}
