import { isOneOfSeveral } from './attention.js';

/** Tells a person at a terminal how far a run is, and what it assumed. Scripts get neither. */
export class Progress {
  private percent: number | undefined;

  constructor(private readonly activity: string) {}

  show(share: number): void {
    const percent = Math.floor(100 * share);
    if (!process.stderr.isTTY || isOneOfSeveral() || percent === this.percent) return;
    this.percent = percent;
    process.stderr.write(`\r${this.activity}: ${percent}%`);
  }

  /** Ends the line, so that whatever follows has its own. */
  end(): void {
    if (this.percent !== undefined) process.stderr.write('\n');
    this.percent = undefined;
  }

  sayAssumed(assumptions: string): void {
    this.end();
    if (process.stderr.isTTY && !isOneOfSeveral()) console.error(`assumed: ${assumptions}`);
  }
}
