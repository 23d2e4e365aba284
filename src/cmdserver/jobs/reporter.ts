import type { Ledger, Report } from '../../exposures/ledger.js';
import {
  hasNotice,
  heardAtSync,
  ownFailuresHeard,
  reported,
  type Hearing,
} from '../../exposures/reports.js';
import { failureCount } from '../../store/activity.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { warnerOf, type Warner, type Warning } from '../../support/warnings.js';
import type { Owner } from './owner.js';

const FAILURES_KEPT = 10;

/** Enters failures and notices in the ledger and the log, and tells them at `sync`. */
export class Reporter {
  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  fail(job: string, owner: Owner, error: unknown, save: Report['save'] = null): void {
    const { kind, message: cause } = failureOf(error);
    const message = `${job} failed: ${cause}`;
    this.store.updateLedger((ledger) => reported(ledger, { kind, message, owner: owner.id, save }));
    this.log.error(error instanceof GeirsError ? {} : { err: error }, message);
    this.noteForConsole(message);
  }

  /** For the console and the metrics. */
  noteForConsole(message: string): void {
    const { activity } = this.store.parameters;
    const failure = {
      number: failureCount(activity) + 1,
      atMs: Date.now(),
      message: message.slice(0, 500),
    };
    this.store.updateGroup('activity', {
      failures: [...activity.failures, failure].slice(-FAILURES_KEPT),
    });
  }

  /** For what the owner's next `sync` says as an `Attention`. */
  warner(owner: Owner): Warner {
    return warnerOf((warning) => this.notice(owner, warning));
  }

  private notice({ client: { id: owner } }: Owner, { code, text: message }: Warning): void {
    if (hasNotice(this.store.ledger, owner, message)) return;
    this.log.warn(message);
    this.store.updateLedger((ledger) => reported(ledger, { kind: 'notice', code, message, owner }));
  }

  /** Throws the failures that this `sync` must report. `waitingSince` is the ledger's id at its start. */
  tellAtSync(owner: Owner, waitingSince: number, warn: Warner): void {
    const { id, hasJobs, heardUpTo, starter } = owner;
    const listener = { id, hasJobs, heardUpTo, waitingSince, isMacro: starter !== undefined };
    owner.heardUpTo = this.store.ledger.lastId;
    this.tell(owner, (ledger) => heardAtSync(ledger, listener), warn);
  }

  throwOwnFailures(owner: Owner, sinceId: number): void {
    this.tell(
      owner,
      (ledger) => ownFailuresHeard(ledger, owner.id, sinceId),
      warnerOf(() => undefined),
    );
  }

  private tell(owner: Owner, hear: (ledger: Ledger) => Hearing, warn: Warner): void {
    const { ledger, errors, errorIds, attentions } = hear(this.store.ledger);
    owner.errorIdsTold = errorIds;
    this.store.updateLedger(() => ledger);
    for (const { code, text } of attentions) warn[code](text);
    const messages = new Set(errors.map(({ message }) => message));
    if (errors[0]) throw new GeirsError(errors[0].kind, [...messages].join('; '));
  }
}
