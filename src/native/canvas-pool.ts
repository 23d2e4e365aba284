import { native } from './addon.js';

const KEEP_MS = 10_000;

/** Keeps the last picture's memory for the next: mapping fresh memory costs more than the painting does. */
export class CanvasPool {
  private spare: ArrayBuffer | undefined;
  private readonly expiry = setTimeout(() => (this.spare = undefined), KEEP_MS).unref();

  /** With `zeroed` false, the memory may hold an earlier picture. */
  take(bytes: number, zeroed: boolean): ArrayBuffer {
    const { spare } = this;
    this.spare = undefined;
    if (!zeroed && spare?.byteLength === bytes) return spare;
    const fresh = new Uint8Array(bytes);
    native.adviseHugePages(fresh);
    return fresh.buffer;
  }

  giveBack(memory: ArrayBuffer): void {
    this.spare = memory;
    this.expiry.refresh();
  }
}
