// When the ramps of an output began and ended, in whatever order they were given.
import type { Card } from '../fits/card.js';
import type { Header } from '../fits/header.js';
import type { Ramp } from '../ramp-files/ramp.js';
import { itemAt } from '../support/lists.js';

const OF_FIRST_FRAME =
  /^(HIERARCH .* )?(STRT_INT|UTC?|UTSTART|EXPSTART|(DATE|TIME|MJD)-(OBS|BEG)|MJD-STR|UT-STR)$/;
const OF_LAST_FRAME = /^(HIERARCH .* )?(STOP_INT|LST|UTEND|EXPEND|(DATE|TIME|MJD|UT)-END)$/;

const msOf = (date = '', time?: string): number =>
  Date.parse(
    `${date}${date.includes('T') || !time ? '' : `T${time}`}`.replace(/(T[\d:.]+)$/, '$1Z'),
  );

/** Ways to tell a header's time, the finest first. NaN where it does not. */
const CLOCKS: readonly ((header: Header) => number)[] = [
  (header) => header.number('MJD-OBS', 'MJD-BEG', 'EXPSTART') ?? NaN,
  (header) => msOf(header.text('DATE-BEG', 'DATE-OBS'), header.text('TIME-OBS', 'UT')),
  (header) => header.number('MJD-END', 'EXPEND') ?? NaN,
  (header) => msOf(header.text('DATE-END'), header.text('TIME-END')),
];

/** By the first clock that all have and that tells some apart, or else as they are. */
function inOrderOfTime(headers: readonly Header[]): readonly Header[] {
  const distinct = [...new Set(headers)];
  for (const clock of CLOCKS) {
    const timed = distinct.map((header) => ({ header, time: clock(header) }));
    const times = timed.map(({ time }) => time);
    if (times.every(Number.isFinite) && new Set(times).size > 1)
      return timed.sort((a, b) => a.time - b.time).map(({ header }) => header);
  }
  return headers;
}

/** Replaces a card of the start with the earliest ramp's, and one of the end with the latest's. */
export function datesOver(ramps: readonly Ramp[]): (card: Card) => Card {
  const headersAt = (frame: number): Header[] =>
    ramps.map(({ track }) => itemAt(track.parts, frame).hdu.header);
  const starts = headersAt(0);
  const earliest = itemAt(inOrderOfTime(starts), 0);
  const latest = itemAt(inOrderOfTime(headersAt(-1)), -1);
  return (card) => {
    const isStale = earliest !== starts[0] && OF_FIRST_FRAME.test(card.keyword);
    const source = OF_LAST_FRAME.test(card.keyword) ? latest : isStale ? earliest : undefined;
    return source?.cards.find(({ keyword }) => keyword === card.keyword) ?? card;
  };
}
