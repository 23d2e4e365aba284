import type { Labels } from '../../exposures/description.js';
import type { Owner } from '../jobs/owner.js';

/**
 * Labels are shared, so those in force may be meant for another client's exposure. A client claims
 * them when it sends `read`, or sets one after it has ever sent `read`, even in vain.
 */
export class LabelClaims {
  /** Later claims have a larger number. */
  lastNumber = 0;
  private lastClient: Owner | undefined;
  private lastOfAnotherClient = 0;
  private readonly observers = new WeakSet<Owner>();

  readSent(owner: Owner): void {
    this.observers.add(owner.client);
    this.claim(owner);
  }

  /** A connection that never reads sets labels for the others. A macro sets them for itself. */
  labelSet(owner: Owner): void {
    if (owner !== owner.client || this.observers.has(owner)) this.claim(owner);
  }

  private claim({ client }: Owner): void {
    if (client !== this.lastClient) this.lastOfAnotherClient = this.lastNumber;
    this.lastClient = client;
    this.lastNumber++;
  }

  hasAnotherClaimed({ client }: Owner, sinceNumber: number): boolean {
    return (client === this.lastClient ? this.lastOfAnotherClient : this.lastNumber) > sinceNumber;
  }
}

/** A file with another target's name would look right, so its owner is told. */
export function warnIfReplaced(
  { client }: Owner,
  meant: string | undefined,
  { object }: Labels,
  warn: (text: string) => void,
): boolean {
  const isReplaced = meant !== undefined && ![meant, client.ownObject].includes(object);
  if (isReplaced) warn(`OBJECT was '${meant}', and has been changed to '${object}' from elsewhere`);
  return isReplaced;
}
