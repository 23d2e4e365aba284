// An abbreviation keeps its meaning for good: a word that came with a later release yields to the
// older ones, so `tele` is `telescope` and not `telemetry`.

/** The commands and keywords that each release after the second has added. */
const LATER_NAMES: readonly (readonly string[])[] = [
  [
    ...['clouds', 'telegraph', 'snowballs', 'spill'],
    ...['macc', 'resets', 'preamp', 'power', 'telemetry', 'ready'],
    ...['spool', 'finish', 'meter', 'device', 'destripe'],
  ],
];

/** Higher for a name that came later. */
export function arrivalOf(name: string): number {
  return LATER_NAMES.findIndex((names) => names.includes(name));
}
