// Whose a job, an exposure or a change is.

/**
 * `#...` is a connection, and `@name` outlasts its connections. A macro of either adds `/job`.
 * `!id` is an order that was handed over whole, which is its own owner.
 */
export type OwnerId = string;

/** For work that no client has asked for. It is never there. */
export const NOBODY: OwnerId = '';

/** Of an owner that is there. */
export interface OwnerState {
  /** It has sent `read`, so the labels that it sets are for its own exposures. */
  readonly reads: boolean;
  readonly hasJobs: boolean;
  /** The ledger's last id at its last `sync`, or else at its first command. */
  readonly heardUpTo: number;
  /** The save whose file `last` has named. */
  readonly namedSave: number;
}

export interface Owned {
  readonly owner: OwnerId;
  /** The id of the job that the client's own command started, such as the macro. */
  readonly turn: number;
}

/** What a lasting owner may be called. */
export const OWNER_NAME = /^[\w.-]{1,64}$/;

export const lastingOwner = (name: string): OwnerId => `@${name}`;
export const macroOwner = (client: OwnerId, job: number): OwnerId => `${client}/${job}`;
export const orderOwner = (serial: number): OwnerId => `!${serial}`;
export const isOrder = (owner: OwnerId): boolean => owner.startsWith('!');
export const isMacro = (owner: OwnerId): boolean => owner.includes('/');
export const isLasting = (owner: OwnerId): boolean => owner.startsWith('@') && !isMacro(owner);

/** The id of the order, as a list that is empty for any other owner. */
export function orderedBy(owner: OwnerId): number[] {
  return isOrder(owner) ? [Number(owner.slice(1))] : [];
}

/** The owner itself, or whoever started the macro. */
export function clientOf(owner: OwnerId): OwnerId {
  return isMacro(owner) ? owner.slice(0, owner.indexOf('/')) : owner;
}
