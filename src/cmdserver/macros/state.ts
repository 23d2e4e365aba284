import type { MacroFile, MacroLine } from '../../language/macro-file.js';
import { Changes } from '../../support/waiting.js';

/** Where the running macro stands, and whether it is paused. */
export class MacroState {
  readonly changes = new Changes();
  outermost: MacroFile | undefined;
  position: (MacroLine & { readonly path: string }) | undefined;
  /** The last one has reached its end. */
  hasFinished = false;
  private paused = false;

  get isPaused(): boolean {
    return this.paused;
  }

  /** Takes effect before the next command. */
  setPaused(paused: boolean): void {
    this.paused = paused;
    this.changes.notify();
  }

  /** Waits out a pause, and lets other clients have their turn. False once aborted. */
  async mayProceed(signal: AbortSignal): Promise<boolean> {
    await new Promise(setImmediate);
    await this.changes.until(() => !this.paused, { signal });
    return !signal.aborted;
  }
}
