import type { Run } from '../../camera/geometry.js';
import { readModes } from '../../camera/read-modes.js';
import { siteOf } from '../../camera/sites.js';
import { siderealSeconds } from '../../camera/sky/sidereal.js';
import { clockingBeganSeconds } from '../../exposures/device-changes.js';
import type { Exposure } from '../../exposures/exposure.js';
import { realCard, textCard, type Card } from '../../fits/card.js';
import { itemAt } from '../../support/lists.js';
import { padded } from '../../support/numbers.js';

const DAY_SECONDS = 86_400;
const MJD_OF_1970 = 40_587;
/** 32.184 s and the 37 leap seconds in force since 2017. */
const TT_MINUS_UTC_SECONDS = 69.184;
/** In a longer read, each file lists only the times of its own frames. */
const MOST_FRAMES_LISTED_IN_FULL = 1000;
export const HIGHEST_FRAME_CARD = 99_999;

type Clock = Pick<Exposure, 'clockMs'>;

export function dateAfter({ clockMs }: Clock, seconds: number): Date {
  return new Date(clockMs + seconds * 1000);
}

/** To the microsecond, from 0 up to but not including 86400. */
export function secondsPastMidnight({ clockMs }: Clock, seconds: number): number {
  const microseconds = (clockMs % (DAY_SECONDS * 1000)) * 1000 + Math.round(seconds * 1e6);
  return (microseconds % (DAY_SECONDS * 1e6)) / 1e6;
}

/** With four decimals, cut rather than rounded so that it never leaves its day. */
export function timestamp({ clockMs }: Clock, seconds: number): string {
  const tenths = Math.floor(Math.round(seconds * 1e6) / 100);
  const whole = new Date(clockMs + Math.floor(tenths / 10)).toISOString();
  return `${whole.slice(0, -1)}${tenths % 10}`;
}

function timeCard(keyword: string, clock: Clock, seconds: number, what: string): Card {
  const comment = `[s] ${timestamp(clock, seconds).slice(11)} ${what}`;
  return realCard(keyword, secondsPastMidnight(clock, seconds), comment, 6);
}

/** When the frames of a file were taken. */
export function timeCards(exposure: Exposure, arrivalSeconds: Float64Array, frames: Run): Card[] {
  const site = siteOf(exposure.camera);
  const first = itemAt(arrivalSeconds, frames.first);
  const last = itemAt(arrivalSeconds, frames.first + frames.count - 1);
  const began = clockingBeganSeconds(exposure, arrivalSeconds);
  const scaleOffset = site.julianDateScale === 'TT' ? TT_MINUS_UTC_SECONDS : 0;
  const julianDate = MJD_OF_1970 + (exposure.clockMs / 1000 + first + scaleOffset) / DAY_SECONDS;
  const sidereal =
    site.position && siderealSeconds(dateAfter(exposure, last), site.position.longitudeDegrees);
  return [
    realCard('MJD-OBS', julianDate, `[d] DATE-OBS as MJD, in ${site.julianDateScale}`, 9),
    ...(scaleOffset === 0
      ? []
      : [textCard('MJDSCALE', 'TT', `MJD-OBS is UTC + ${scaleOffset} s; other times are UTC`)]),
    textCard('DATE-OBS', timestamp(exposure, first), 'UTC when the first frame was complete'),
    textCard('DATE', new Date().toISOString().slice(0, 19), 'UTC when this file was written'),
    timeCard('UT', exposure, first, 'UTC of DATE-OBS'),
    ...(sidereal === null
      ? []
      : [realCard('LST', sidereal, '[s] local sidereal time at STOP_INT', 6)]),
    timeCard('STRT_INT', exposure, began, 'UTC, read began'),
    timeCard('STOP_INT', exposure, last, 'UTC, last frame complete'),
  ];
}

/** EOF00000 is the command to read. As in the original, a double read has the odd numbers only. */
export function frameTimeCards(
  exposure: Exposure,
  arrivalSeconds: Float64Array,
  frames: Run,
): Card[] {
  const framesPerCard = readModes[exposure.plan.mode].reads === 2 ? 2 : 1;
  const listed =
    arrivalSeconds.length > MOST_FRAMES_LISTED_IN_FULL
      ? frames
      : { first: 0, count: arrivalSeconds.length };
  const cards = [timeCard('EOF00000', exposure, 0, 'UTC')];
  const end = Math.min(listed.first + listed.count, HIGHEST_FRAME_CARD);
  for (
    let frame = listed.first - (listed.first % framesPerCard);
    frame < end;
    frame += framesPerCard
  ) {
    const seconds = itemAt(arrivalSeconds, frame);
    const interval = seconds - (arrivalSeconds[frame - framesPerCard] ?? 0);
    const keyword = `EOF${padded(frame + 1, 5)}`;
    cards.push(timeCard(keyword, exposure, seconds, `+${interval.toFixed(5)} UTC`));
  }
  return cards;
}
