import type { Owner } from '../jobs/owner.js';

/**
 * Labels are shared, so those in force may be meant for another client's exposure. A client claims
 * them when it sends `read`, or sets one while it is taking exposures itself.
 */
export class LabelClaims {
  /** Later claims have a larger number. */
  lastNumber = 0;
  private lastClient: Owner | undefined;
  private lastOfAnotherClient = 0;

  claim({ client }: Owner): void {
    if (client !== this.lastClient) this.lastOfAnotherClient = this.lastNumber;
    this.lastClient = client;
    this.lastNumber++;
  }

  hasAnotherClaimed({ client }: Owner, sinceNumber: number): boolean {
    return (client === this.lastClient ? this.lastOfAnotherClient : this.lastNumber) > sinceNumber;
  }
}
