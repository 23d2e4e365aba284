// The latest events, numbered, so that a client which comes back gets those that it has missed.
import { randomBytes } from 'node:crypto';
import { Changes } from '../../../support/waiting.js';

export interface ApiEvent {
  readonly type: string;
  readonly data: unknown;
}

const KEPT = 10_000;

export class EventLog {
  readonly changes = new Changes();
  /** The number of the newest. */
  newest = 0;
  /** The ids of another process, or another instance, mean nothing here. */
  private readonly epoch = randomBytes(6).toString('hex');
  private readonly texts: string[] = [];

  constructor(private readonly kept = KEPT) {}

  add(events: readonly ApiEvent[]): void {
    for (const event of events)
      this.texts[++this.newest % this.kept] = this.textOf(event, this.newest);
    if (events.length > 0) this.changes.notify();
  }

  /** Where a client begins that last had that id, and what it is told first. */
  open(lastId: string | undefined): { text: string; position: number } {
    const [, epoch, digits] = /^(\w+)-(\d+)$/.exec(lastId ?? '') ?? [];
    const isKnown = epoch === this.epoch && Number(digits) <= this.newest;
    if (lastId !== undefined && !isKnown) return this.gap('the server was restarted');
    const position = isKnown ? Number(digits) : this.newest;
    return { text: this.textOf({ type: 'open', data: {} }, position), position };
  }

  /** Up to so many of the events after that position. */
  after(position: number, most: number): { text: string; position: number } {
    if (position < this.newest - this.kept)
      return this.gap(`the client was more than ${this.kept} events behind`);
    let [text, at] = ['', position];
    while (at < Math.min(this.newest, position + most)) text += this.texts[++at % this.kept] ?? '';
    return { text, position: at };
  }

  private gap(reason: string): { text: string; position: number } {
    return {
      text: this.textOf({ type: 'gap', data: { reason } }, this.newest),
      position: this.newest,
    };
  }

  private textOf({ type, data }: ApiEvent, number: number): string {
    return `id: ${this.epoch}-${number}\nevent: ${type}\ndata: ${JSON.stringify(data)}\n\n`;
  }
}
