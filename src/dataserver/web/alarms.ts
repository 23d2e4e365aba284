import { gaugeNames, temperatureNames, type Reading } from '../../camera/sensors.js';
import {
  describeLimit,
  isBeyond,
  limitKeyOf,
  type AlarmLimits,
  type Limit,
} from '../../config/alarm-limits.js';
import type { Alarm, ConsoleState, SensorState } from '../../console/protocol.js';
import { sensorHistory } from '../../devices/sensors/history.js';
import { listedHistory, type SensorLine } from '../../devices/sensors/listed-log.js';
import { latestFailures } from '../../exposures/hearing.js';
import type { Store } from '../../store/store.js';
import { endsWithin } from '../../support/waiting.js';

const REREAD_MS = 3000;
const PATIENCE_SECONDS = 0.3;

type Dated = Pick<Reading, 'takenMs'>;

interface Sensor<Line = Reading, Unit = SensorState['unit']> {
  readonly name: string;
  readonly unit: Unit;
  valueIn(line: Line): number;
}

const SENSORS: readonly Sensor[] = [
  ...temperatureNames.map((name, at): Sensor => ({
    name,
    unit: 'K',
    valueIn: ({ kelvins }) => kelvins[at] ?? NaN,
  })),
  ...gaugeNames.map((name, at): Sensor => ({
    name,
    unit: 'mbar',
    valueIn: ({ millibars }) => millibars[at] ?? NaN,
  })),
];

/** Something that was wrong from `sinceMs` until `untilMs`, or still is. */
interface Spell extends Omit<Alarm, 'isAcknowledged'> {
  readonly untilMs?: number | undefined;
  /** A job's failure has no cause that lasts, but belongs to this instance. */
  readonly isEvent?: true;
  /** It was known as soon as it began. */
  readonly isDatedNow?: boolean;
}

function limitOf(limits: AlarmLimits, { name }: Sensor): Limit {
  const limit = limits[limitKeyOf(name)];
  return typeof limit === 'object' ? limit : {};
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

function spellsOf<Line extends Dated>(
  sensor: Sensor<Line, string>,
  limit: Limit,
  readings: readonly Line[],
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
  const value = last && Number(sensor.valueIn(last).toPrecision(4));
  const text = `${name} ${beyond.untilMs === undefined ? 'is' : 'was'} at ${value ?? ''} ${unit}; its limit is ${describeLimit(limit)}`;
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
function silenceOf(readings: readonly Reading[], staleMs: number, startedMs: number): Spell[] {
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

/** What is wrong now is known at once, and with its reason. The log tells of what has passed. */
function listedSpells({ configuration, parameters }: Store, lines: readonly SensorLine[]): Spell[] {
  return configuration.devices.listed.flatMap(({ name, role, unit, limit }) => {
    const { fault } = parameters.listed[name] ?? {};
    const sensor = { name, unit, valueIn: ({ values }: SensorLine) => values[name] ?? NaN };
    const own = lines.filter(({ values }) => role === 'sensor' && name in values);
    const now = fault && { ...fault, name: `${limitKeyOf(name)}-silent` };
    const logged = spellsOf(sensor, limit, own).filter((spell) => spell.name !== now?.name);
    return [...logged, ...(now ? [now] : [])].map((spell) => ({ ...spell, isDatedNow: true }));
  });
}

/** Alarms follow from the sensor log and the failed jobs, so none is missed while no page is open. */
export class Alarms {
  private history: readonly Reading[] = [];
  private listedLines: readonly SensorLine[] = [];
  private readAtMs = -Infinity;

  constructor(private readonly store: Store) {}

  /** If the sensor log does not answer, the last readings stand, and grow stale. */
  async readings(): Promise<readonly Reading[]> {
    if (performance.now() - this.readAtMs > REREAD_MS) {
      const isFirst = this.readAtMs < 0;
      this.readAtMs = performance.now();
      const { configuration } = this.store;
      const hasListed = configuration.devices.listed.some(({ role }) => role === 'sensor');
      const reading = Promise.allSettled([
        sensorHistory(configuration).then((history) => (this.history = history)),
        ...(hasListed
          ? [listedHistory(configuration).then((lines) => (this.listedLines = lines))]
          : []),
      ]);
      await endsWithin(reading, isFirst ? undefined : PATIENCE_SECONDS);
    }
    return this.history;
  }

  stateAt(readings: readonly Reading[]): Pick<ConsoleState, 'alarms' | 'cryostat'> {
    const { configuration, parameters, ledger } = this.store;
    const { devices, startedMs } = configuration;
    const limits = devices.alarmLimits;
    const hasSensors = devices.sensors !== undefined;
    const silence = hasSensors ? silenceOf(readings, limits.staleMinutes * 60_000, startedMs) : [];
    const spells: Spell[] = [
      ...SENSORS.flatMap((sensor) => spellsOf(sensor, limitOf(limits, sensor), readings)),
      ...silence,
      ...listedSpells(this.store, this.listedLines),
      ...latestFailures(ledger).map(({ job, atMs, text }): Spell => ({
        name: `job${job}`,
        text,
        sinceMs: atMs,
        isEvent: true,
      })),
    ];
    const alarms = spells.flatMap(({ untilMs, isEvent, isDatedNow, ...alarm }) => {
      const { all = 0, readings = 0, [alarm.name]: own = 0 } = parameters.acknowledgedMs;
      // A line is logged later than it is dated, so only the lines that were there count as seen.
      const seenMs = isEvent || isDatedNow || alarm.name === 'stale' ? all : readings;
      const isAcknowledged = Math.max(seenMs, own) >= Math.min(alarm.sinceMs, Date.now());
      const lasts = !isEvent && untilMs === undefined;
      return lasts || (!isAcknowledged && (untilMs ?? Infinity) > startedMs)
        ? [{ ...alarm, isAcknowledged }]
        : [];
    });
    const last = readings.at(-1);
    const sensors = SENSORS.map((sensor): SensorState => {
      const [limit, value] = [limitOf(limits, sensor), last ? sensor.valueIn(last) : NaN];
      const { name, unit } = sensor;
      return {
        name,
        unit,
        value: Number.isFinite(value) ? value : null,
        limit: describeLimit(limit),
        isBeyond: isBeyond(limit, value),
      };
    });
    const isStale = silence.some(({ untilMs }) => untilMs === undefined);
    return {
      alarms,
      cryostat: hasSensors ? { takenMs: last?.takenMs ?? null, isStale, sensors } : null,
    };
  }
}
