import type { ErrorName } from '../support/errors.js';
import type { Warning } from '../support/warnings.js';

/** A request that starts with this word is answered by a `TypedReply`. */
export const JSON_WORD = 'json';

/** Programs rely on these names; docs/protocol.md lists them. */
export interface TypedReply {
  /** Of the commands that have succeeded. */
  readonly results: readonly { readonly command: string; readonly data: unknown }[];
  readonly warnings: readonly Warning[];
  readonly error: {
    readonly code: number;
    readonly name: ErrorName;
    readonly message: string;
  } | null;
  /** The body that the request would have got without that word. */
  readonly text: string;
}
