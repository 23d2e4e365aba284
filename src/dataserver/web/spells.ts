// What a sensor log shows to have been wrong.
import { describeLimit, isBeyond, limitKeyOf, type Limit } from '../../config/alarm-limits.js';
import type { Alarm } from '../../console/protocol.js';

interface Dated {
  readonly takenMs: number;
}

export interface Sensor<Line, Unit = string> {
  readonly name: string;
  readonly unit: Unit;
  valueIn(line: Line): number;
}

/** Something that was wrong from `sinceMs` until `untilMs`, or still is. */
export interface Spell extends Omit<Alarm, 'isAcknowledged'> {
  readonly untilMs?: number | undefined;
}

/** The last run of readings for which `isWrong` holds. */
function lastRun<Line extends Dated>(
  readings: readonly Line[],
  isWrong: (reading: Line) => boolean,
): { run: Line[]; untilMs: number | undefined } {
  const end = readings.findLastIndex(isWrong) + 1;
  const start = readings.slice(0, end).findLastIndex((reading) => !isWrong(reading)) + 1;
  return { run: readings.slice(start, end), untilMs: readings[end]?.takenMs };
}

/** The worst value is that of the last spell, or of any since `seenMs`. */
export function spellsOf<Line extends Dated>(
  sensor: Sensor<Line>,
  limit: Limit,
  readings: readonly Line[],
  seenMs: number,
): Spell[] {
  const { name, unit } = sensor;
  const key = limitKeyOf(name);
  const living = readings.filter((reading) => Number.isFinite(sensor.valueIn(reading)));
  const beyond = lastRun(living, (reading) => isBeyond(limit, sensor.valueIn(reading)));
  // Before its first value, a sensor counts as not connected.
  const silent = lastRun(
    living[0] ? readings.slice(readings.indexOf(living[0])) : [],
    (reading) => !Number.isFinite(sensor.valueIn(reading)),
  );
  const [first, last] = [beyond.run[0], beyond.run.at(-1)];
  const excessOf = (value: number): number =>
    Math.max(value - (limit.highest ?? Infinity), (limit.lowest ?? -Infinity) - value);
  const now = last ? sensor.valueIn(last) : NaN;
  const worst = [...beyond.run, ...living.filter(({ takenMs }) => takenMs > seenMs)]
    .map((reading) => sensor.valueIn(reading))
    .reduce((most, value) => (excessOf(value) > excessOf(most) ? value : most), now);
  const [atNow, atWorst] = [now, worst].map(
    (value) => `at ${Number(value.toPrecision(4))} ${unit}`,
  );
  const lasting = atNow === atWorst ? `is ${atNow}` : `is ${atNow}, and was ${atWorst}`;
  const text = `${name} ${beyond.untilMs === undefined ? lasting : `was ${atWorst}`}; its limit is ${describeLimit(limit)}`;
  return [
    ...(first ? [{ name: key, text, sinceMs: first.takenMs, untilMs: beyond.untilMs }] : []),
    ...silent.run.slice(0, 1).map(({ takenMs }) => ({
      name: `${key}-silent`,
      text: `${name} ${silent.untilMs === undefined ? 'gives' : 'gave'} no value`,
      sinceMs: takenMs,
      untilMs: silent.untilMs,
    })),
  ];
}

/** The last gap between readings, be it still open. */
export function silenceOf(readings: readonly Dated[], staleMs: number, startedMs: number): Spell[] {
  const times = [...readings.map(({ takenMs }) => takenMs), Date.now()];
  const gap = times.findLastIndex((ms, at) => Math.abs(ms - (times[at - 1] ?? ms)) > staleMs);
  const before = times[gap - 1];
  if (readings.length === 0)
    return [
      {
        name: 'stale',
        text: 'The sensor log has no line of the last three days',
        sinceMs: startedMs,
      },
    ];
  if (before === undefined) return [];
  const untilMs = gap < readings.length ? times[gap] : undefined;
  const hours = (Math.abs((untilMs ?? Date.now()) - before) / 3_600_000).toFixed(1);
  const text = `The sensors ${untilMs === undefined ? 'have been' : 'were'} silent for ${hours} h`;
  return [
    { name: 'stale', text, sinceMs: Math.min(before + staleMs, untilMs ?? Date.now()), untilMs },
  ];
}
