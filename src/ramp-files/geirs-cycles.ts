// Raw frames that GEIRS wrote: their read mode tells the cycles and the times.
import { readModeNames, readModes, type ReadModeName } from '../camera/read-modes.js';
import type { Header } from '../fits/header.js';
import type { Part, Track } from '../fits/raw-series.js';
import { GeirsError } from '../support/errors.js';
import { groupsOf, itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import { frameNumberOf, startSecondsOf } from './frame-times.js';
import { rampOf, type Ramp } from './ramp.js';

export interface Cycle {
  readonly mode: ReadModeName;
  readonly reads: number;
  /** Of each read since the reset, if the header tells. */
  readonly seconds: readonly number[] | undefined;
}

/** Undefined unless the header names a read mode of several reads. */
export function cycleOf(header: Header): Cycle | undefined {
  const mode = readModeNames.find((name) => readModes[name].title === header.text('READMODE'));
  if (!mode) return undefined;
  const rule = readModes[mode];
  const reads = typeof rule.reads === 'number' ? rule.reads : (header.number('CPAR1') ?? 0);
  if (reads < 2 || !Number.isInteger(reads)) return undefined;
  const integrationSeconds = header.number('ITIME') ?? NaN;
  // Only Fowler's reads need the frame time, and on the ROE a cycle is N/2 frames longer than ITIME.
  const frameSeconds =
    header.number('TFRAME') ?? ((header.number('CTIME') ?? NaN) - integrationSeconds) / (reads / 2);
  const grouping = {
    reads: header.number('MACCREAD') ?? NaN,
    drops: header.number('MACCDROP') ?? NaN,
  };
  const seconds = indices(reads).map((read) =>
    rule.secondsSinceReset(read, { reads, grouping, integrationSeconds, frameSeconds }),
  );
  const isRising = seconds.every((time, read) => time > (seconds[read - 1] ?? -1));
  return { mode, reads, seconds: isRising ? seconds : undefined };
}

/** A cube may begin anywhere in its read. UT is then the time in that frame's EOF card. */
function firstFrameOf({ hdu: { header } }: Part, { mode }: Cycle): number {
  const began = header.number('UT');
  const ends = header.cards.flatMap(({ keyword, value }) => {
    const number = Number(/EOF(\d{5})$/.exec(keyword)?.[1]);
    return number > 0 && typeof value === 'object' ? [{ number, at: Number(value.numeral) }] : [];
  });
  const own = ends.find(({ at }) => at === began);
  if (readModes[mode].reads !== 2) return own ? own.number - 1 : 0;
  // A double read has a card for its first frame only.
  const isOurs =
    header.text('CREATOR')?.startsWith('GEIRS-TS') && began !== undefined && ends.length > 0;
  return isOurs && !own ? 1 : 0;
}

/** Undefined if the frames are not GEIRS's, or no two are of one cycle. */
export function rampsOfCycles(track: Track): Ramp[] | undefined {
  const cycles = track.parts.map(({ hdu }) => cycleOf(hdu.header));
  if (!cycles.every((cycle) => cycle !== undefined)) return undefined;
  const numbers = track.parts.map(({ input }) => frameNumberOf(input));
  const areNumbered = numbers.every((number) => number !== undefined) && new Set(numbers).size > 1;
  let frame = 0;
  const frames = track.parts.flatMap((part, position) => {
    const cycle = itemAt(cycles, position);
    const isCube = part.count > 1;
    const exposure = isCube ? `cube ${position}` : startSecondsOf(part.input);
    const inList = areNumbered ? itemAt(numbers, position) - 1 : position;
    const first = isCube ? firstFrameOf(part, cycle) : Math.max(inList, 0);
    return indices(part.count).map((plane) => {
      const read = (first + plane) % cycle.reads;
      const key = `${exposure} ${Math.floor((first + plane) / cycle.reads)}`;
      return { frame: frame++, key, time: cycle.seconds?.[read] ?? read, cycle };
    });
  });
  const groups = groupsOf(frames, ({ key }) => key);
  if (groups.every(({ length }) => length < 2)) return undefined;
  return groups.map((group) => {
    const [one, other] = groupsOf(group, ({ time }) => time).find(({ length }) => length > 1) ?? [];
    if (one && other) {
      const names = `${track.nameOf(one.frame)} and ${track.nameOf(other.frame)}`;
      throw new GeirsError('range', `${names} hold the same read; leave one out`);
    }
    return rampOf(
      track.pick(group.map((member) => member.frame)),
      group.map(({ time }) => time),
      itemAt(group, 0).cycle.seconds && 'READMODE',
    );
  });
}
