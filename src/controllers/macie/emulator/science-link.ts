import { Changes } from '../../../support/waiting.js';

/** The card's FIFO, in which the words of a stopped frame stay behind. */
const STALE_WORDS = 3001;

/** The way of the pixels from the card's FIFO to the library's buffers. */
export class ScienceLink {
  readonly changes = new Changes();
  /** While it is open: the words that the library hands over at once, and that it can hold. */
  private buffers: { pieceWords: number; roomWords: number } | undefined;
  private queue: Uint16Array[] = [];
  private queued = 0;
  private taken = 0;
  private lastSent: Uint16Array = new Uint16Array();
  private stale: Uint16Array = new Uint16Array();

  get isOpen(): boolean {
    return this.buffers !== undefined;
  }

  /** Of whole pieces only. */
  get availableWords(): number {
    return this.queued - ((this.queued + this.taken) % (this.buffers?.pieceWords ?? 1));
  }

  /** What the library reports over USB, though all can be read. */
  get wordsBeforeLastPiece(): number {
    return Math.max(this.availableWords - (this.buffers?.pieceWords ?? 0), 0);
  }

  hasRoomFor(words: number): boolean {
    return this.queued + words <= (this.buffers?.roomWords ?? Infinity);
  }

  open(pieceWords: number, roomWords: number): void {
    if (this.buffers) throw new Error('the science interface is open already');
    this.buffers = { pieceWords, roomWords };
    this.send(this.stale);
    this.stale = new Uint16Array();
  }

  close(): void {
    [this.buffers, this.queue, this.queued, this.taken] = [undefined, [], 0, 0];
    this.changes.notify();
  }

  send(words: Uint16Array): void {
    this.lastSent = words.slice();
    if (!this.buffers) return;
    this.queue.push(this.lastSent);
    this.queued += words.length;
  }

  leaveWordsBehind(): void {
    this.stale = this.lastSent.subarray(0, STALE_WORDS);
  }

  take(count: number): Uint16Array {
    if (count > this.availableWords) throw new Error('timeout: fewer words have arrived');
    const words = new Uint16Array(count);
    for (let filled = 0, next; filled < count && (next = this.queue.shift());) {
      const part = next.subarray(0, count - filled);
      words.set(part, filled);
      filled += part.length;
      if (part.length < next.length) this.queue.unshift(next.subarray(part.length));
    }
    this.queued -= count;
    this.taken += count;
    this.changes.notify();
    return words;
  }
}
