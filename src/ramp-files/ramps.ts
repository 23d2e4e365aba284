// Cuts a detector's frames into ramps.
import { isSavedRaw } from '../camera/read-modes.js';
import type { Track } from '../fits/raw-series.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import { counted } from '../support/text.js';
import { attention } from '../offline/attention.js';
import { framesByFile, rampsByCards } from './frame-lists.js';
import { rampsOfCycles } from './geirs-cycles.js';
import { doubtCount } from './missing-reads.js';
import type { RampFileOptions } from './options.js';
import { rampOf, type Ramp } from './ramp.js';
import { clocked } from './timing.js';

function cutEvery(track: Track, reads: number): Track[] {
  return indices(Math.ceil(track.frames / reads)).map((ramp) =>
    track.slice({ first: ramp * reads, count: Math.min(reads, track.frames - ramp * reads) }),
  );
}

function inOrderGiven(track: Track): Ramp {
  return { track, times: indices(track.frames), timeSource: undefined };
}

/** A fourth axis says where a ramp ends, and so do JWST's cards. */
function readsInCube({ hdu: { axes, header }, frames }: Track): number {
  const [, , third = frames] = axes;
  if (axes.length > 3 && third > 1) return third;
  const [groups = 0, ramps = 0] = [header.plainNumber('NGROUPS'), header.plainNumber('NINTS')];
  if (ramps <= 1 || groups < 2 || !Number.isInteger(groups)) return frames;
  if (frames % groups === 0) return groups;
  attention(
    `NINTS = ${ramps} and NGROUPS = ${groups} do not fit the ${frames} planes, which are taken for one ramp; --reads says where a ramp ends`,
  );
  return frames;
}

function rampsByHeaders(track: Track, options: RampFileOptions): Ramp[] {
  const isList = track.parts.length === track.frames;
  const ofList = (frames: Track): Ramp[] =>
    options.times ? [inOrderGiven(frames)] : rampsByCards(frames, options);
  if (options.reads !== undefined)
    return cutEvery(track, options.reads).flatMap((one) =>
      isList ? ofList(one) : inOrderGiven(one),
    );
  if (options.times?.length === track.frames) return [inOrderGiven(track)];
  const cycles = rampsOfCycles(track);
  if (cycles) return cycles;
  if (isList) return framesByFile(track).flatMap(ofList);
  if (track.parts.some(({ count }) => count === 1)) {
    attention('cubes and single frames are taken for one ramp; --reads says where a ramp ends');
    return [inOrderGiven(track)];
  }
  const cubes = track.split().flatMap((cube) => cutEvery(cube, readsInCube(cube)));
  if (!options.times) cubes.forEach(doubtCount);
  return cubes.map(inOrderGiven);
}

function withTimesGiven(ramps: readonly Ramp[], times: readonly number[]): Ramp[] {
  const { length: reads } = itemAt(ramps, 0).times;
  if (ramps.some((ramp) => ramp.times.length > times.length) || reads !== times.length) {
    throw new GeirsError(
      'range',
      `--times has ${counted(times.length, 'time')}, but a ramp has ${counted(reads, 'read')}; if it has not, give --reads too`,
    );
  }
  const directions = times.slice(1).map((time, read) => Math.sign(time - itemAt(times, read)));
  if (new Set(directions).size > 1)
    attention('the times are out of order, so the frames are sorted by them; check --times');
  return ramps.map(({ track }) => rampOf(track, times.slice(0, track.frames), '--times'));
}

function reversed(ramp: Ramp): Ramp {
  const { track, times, timeSource } = ramp;
  if (timeSource !== undefined) {
    attention(`--newest-first is not applied: the order comes from ${timeSource}`);
    return ramp;
  }
  return rampOf(
    track,
    times.map((time) => itemAt(times, -1) - time),
  );
}

/** At least one ramp, each of two reads or more. */
export function rampsOf(track: Track, options: RampFileOptions): Ramp[] {
  const found = rampsByHeaders(track, options);
  const whole = found.filter(({ times }) => times.length >= 2);
  if (whole.length === 0) {
    const advice = isSavedRaw(track.hdu.header.text('SAVEMODE'))
      ? 'give a cube, or the files of all reads'
      : "a plain 'save' writes the finished image, and 'save -S -1' the raw frames as one cube";
    const problem = `${track.nameOf(0)} has fewer than two reads in a ramp`;
    throw new GeirsError('nodata', `${problem}; ${advice}`);
  }
  for (const { track: single } of found.filter(({ times }) => times.length < 2))
    attention(`${single.nameOf(0)} is the only frame of its ramp, and is left out`);
  // Times that rise then go with the reads in their true order.
  const { times = [], newestFirst } = options;
  const isTurned = newestFirst && (times[0] ?? 0) <= (times.at(-1) ?? 0);
  const ordered = isTurned ? whole.map(reversed) : whole;
  return (options.times ? withTimesGiven(ordered, times) : ordered).map((ramp) =>
    clocked(ramp, options),
  );
}
