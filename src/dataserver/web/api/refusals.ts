import { SilentDaemonError } from '../../../daemon/local-calls.js';
import { failureOf, GeirsError, type ErrorName } from '../../../support/errors.js';

/** A failure for which HTTP has a more exact status than its kind's. */
export class Refusal extends GeirsError {
  constructor(
    readonly status: number,
    kind: ErrorName,
    message: string,
  ) {
    super(kind, message);
  }
}

const STATUS_OF: Readonly<Record<ErrorName, number>> = {
  command: 400,
  syntax: 400,
  range: 400,
  limit: 400,
  denied: 403,
  busy: 409,
  nodata: 409,
  memory: 409,
  unsupported: 409,
  unsaved: 409,
  killed: 409,
  cancelled: 409,
  fopen: 409,
  internal: 500,
  system: 500,
  refused: 502,
  camline: 502,
  ptimeout: 504,
  ctimeout: 504,
};

export function statusOfKind(kind: ErrorName): number {
  return STATUS_OF[kind];
}

export function statusOfError(error: unknown): number {
  if (error instanceof SilentDaemonError) return 503;
  return error instanceof Refusal ? error.status : statusOfKind(failureOf(error).kind);
}
