import type { Description } from '../../exposures/description.js';
import type { Owner, OwnSettings } from '../jobs/owner.js';
import { descriptionAtRead, descriptionInForce } from '../saving/descriptions.js';
import { warnIfReplaced } from '../saving/label-claims.js';
import type { SaveServices } from '../saving/save-job.js';

/**
 * The labels and settings of one `read` command. It takes them anew after QueueEFiles and at each
 * cycle of an endless read, by when those in force may be meant for another client's exposure.
 */
export class ReadLabels {
  private readonly claim: number;
  private firstSerial: number | undefined;
  /** As last taken, with only the changes of its owner and its hook since. */
  private own: Description;

  constructor(
    private readonly services: SaveServices,
    private readonly owner: Owner,
    private readonly macroName: string,
  ) {
    this.claim = services.labelClaims.lastNumber;
    this.own = descriptionInForce(services.store.parameters, macroName);
  }

  change(change: (description: Description) => Partial<Description>): void {
    this.own = { ...this.own, ...change(this.own) };
  }

  /** For the owner's saves, once an exposure has begun. */
  ownSettings(serial: number, atRead: Description): OwnSettings {
    const firstSerial = (this.firstSerial ??= serial);
    return { firstSerial, serial, claim: this.claim, description: { ...atRead, ...this.present } };
  }

  private get present(): Pick<Description, 'labels' | 'reduction'> {
    return { labels: this.own.labels, reduction: this.own.reduction };
  }

  /** Freezes the labels at once, and then reads the templates. Never fails. */
  async take(): Promise<Description> {
    const { store, labelClaims, reporter } = this.services;
    const owner = this.owner.present;
    if (!owner || !labelClaims.hasAnotherClaimed(owner, this.claim)) {
      const inForce = descriptionInForce(store.parameters, this.macroName);
      if (owner) {
        const warn = reporter.warner(owner).relabelled;
        warnIfReplaced(owner, this.own.labels.object, inForce.labels, warn);
      }
      this.own = inForce;
    }
    const { present } = this;
    return { ...(await descriptionAtRead(store, this.macroName)), ...present };
  }
}
