import { Queue } from '../support/waiting.js';
import { withinDiskTimeout } from './calls.js';
import { writeBytes } from './whole-file.js';

/** A small file that other programs poll. Texts that come faster than the disk takes them are skipped. */
export class LatestFile {
  private readonly writes = new Queue();
  private text = '';
  private waiting: Promise<void> | undefined;

  constructor(readonly path: string) {}

  /** Throws if the file does not hold that text, or a later one, within that time. */
  write(text: string, seconds: number): Promise<void> {
    this.text = text;
    const written = (this.waiting ??= this.writes.add(() => {
      this.waiting = undefined;
      return writeBytes(this.path, Buffer.from(this.text), { overwrite: true, scratch: true });
    }));
    written.catch(() => undefined);
    return withinDiskTimeout(this.path, () => written, seconds);
  }
}
