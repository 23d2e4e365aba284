import type { Description } from '../../exposures/description.js';
import { ownerLeft } from '../../exposures/ledger.js';
import type { OwnerId } from '../../exposures/record.js';
import type { Store } from '../../store/store.js';
import type { Failure } from '../../support/errors.js';

/** What came of one `save` command. */
export interface SaveOutcome {
  readonly files: readonly string[];
  readonly failure?: Failure | undefined;
  readonly isDiscard?: true;
  /** Absent if the command was refused. */
  readonly exposure?: { readonly serial: number; readonly state: string };
}

export interface LastSave {
  readonly outcome: Promise<SaveOutcome>;
  /** The exposures that a command asked for; none for autosave. */
  readonly serials: readonly number[];
  hasBeenNamed: boolean;
}

/** The labels and settings of an owner's last read, with only its own changes since. */
export interface OwnSettings {
  /** Lower than `serial` after the first cycle of an endless read. */
  readonly firstSerial: number;
  readonly serial: number;
  readonly claim: number;
  readonly description: Description;
}

let lastNumber = 0;

/** A connection or a macro, as the owner of the jobs that it starts. */
export class Owner {
  hasJobs = false;
  /** The ledger's last id at its last `sync`, or else at its beginning. */
  heardUpTo: number;
  lastSave: LastSave | undefined;
  /** The reports that its last request was told as errors. */
  errorIdsTold: readonly number[] = [];
  ownSettings: OwnSettings | undefined;
  /** The OBJECT that a connection, its macros or its hooks last set, until a `read` finds it replaced. */
  ownObject: string | undefined;
  private readonly number = ++lastNumber;
  private readonly starterAtStart: { lastSave: LastSave | undefined; lastSerial: number };
  private isGone = false;

  /** A macro has a starter, who inherits from it. */
  constructor(
    private readonly store: Store,
    readonly starter?: Owner,
  ) {
    this.heardUpTo = store.ledger.lastId;
    this.starterAtStart = { lastSave: starter?.lastSave, lastSerial: store.ledger.lastSerial };
  }

  /** For work that no client has asked for. */
  static nobody(store: Store): Owner {
    const owner = new Owner(store);
    owner.isGone = true;
    return owner;
  }

  /** Itself, or whoever has inherited its jobs. */
  get present(): Owner | undefined {
    return this.isGone ? this.starter?.present : this;
  }

  get id(): OwnerId {
    return this.present?.number ?? null;
  }

  /** The connection itself, or the one that started the macro. */
  get client(): Owner {
    return this.starter?.client ?? this;
  }

  /** Whose read a `save` means: a macro that has made none goes on with its starter's. */
  get reader(): Owner {
    const hasRead = this.store.ledger.records.some(({ owner }) => owner === this.number);
    return hasRead ? this : (this.starter ?? this);
  }

  /** A macro's starter inherits its last read and save, unless it has made its own meanwhile. */
  leave(): void {
    this.isGone = true;
    const { present: heir, starterAtStart, store } = this;
    const hasHeirRead = store.ledger.records.some(
      ({ owner, serial }) => owner === this.id && serial > starterAtStart.lastSerial,
    );
    if (heir && heir.lastSave === starterAtStart.lastSave)
      heir.lastSave = this.lastSave ?? heir.lastSave;
    if (heir && !hasHeirRead) heir.ownSettings = this.ownSettings ?? heir.ownSettings;
    store.updateLedger((ledger) =>
      ownerLeft(ledger, this.number, this.id, hasHeirRead ? null : this.id),
    );
  }
}
