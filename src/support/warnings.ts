import { keysOf } from './lists.js';

/** Programs tell warnings apart by these names. Never rename one. */
export const warningCodes = {
  adjusted: 'A value was changed to the nearest that is possible',
  ignored: 'A command, or a part of it, had no effect',
  relabelled: "Another client's labels or templates have taken the place of yours",
  notYours: "The save has taken another client's exposure",
  notBegun: 'The read was aborted before it began',
  aborted: 'A read or a macro was ended early',
  interrupted: 'A wait was ended before what it waited for',
  othersFailure: "Another client's job has failed",
  unsaved: 'An exposure is kept in memory, since its save has not succeeded',
  noFile: 'The file that is named is not that of the last save',
  disk: 'A folder is full, missing or silent, or a file for scripts cannot be written',
  header: 'A header lacks something, or a line of a template was skipped',
  pixels: 'Pixels are saturated, or a correction is in doubt or not applied',
  input: 'A file that was given has a flaw',
  hook: 'A hook or a dump has failed',
  device: 'A device or the controller is not as expected',
} as const;

export type WarningCode = keyof typeof warningCodes;

/** What a reply words as an `Attention`. */
export interface Warning {
  readonly code: WarningCode;
  readonly text: string;
}

/** A function for each code, which can be handed to code that knows only of texts. */
export type Warner = Readonly<Record<WarningCode, (text: string) => void>>;

export function warnerOf(take: (warning: Warning) => void): Warner {
  const entries = keysOf(warningCodes).map((code) => [
    code,
    (text: string) => take({ code, text }),
  ]);
  return Object.fromEntries(entries) as Warner;
}
