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
import type { AlarmBook } from '../../store/alarm-book.js';
import type { Store } from '../../store/store.js';
import { endsWithin } from '../../support/waiting.js';
import { silenceOf, spellsOf, type Sensor, type Spell } from './spells.js';

const REREAD_MS = 3000;
const PATIENCE_SECONDS = 0.3;

type CryostatSensor = Sensor<Reading, SensorState['unit']>;

const SENSORS: readonly CryostatSensor[] = [
  ...temperatureNames.map((name, at): CryostatSensor => ({
    name,
    unit: 'K',
    valueIn: ({ kelvins }) => kelvins[at] ?? NaN,
  })),
  ...gaugeNames.map((name, at): CryostatSensor => ({
    name,
    unit: 'mbar',
    valueIn: ({ millibars }) => millibars[at] ?? NaN,
  })),
];

function limitOf(limits: AlarmLimits, { name }: CryostatSensor): Limit {
  const limit = limits[limitKeyOf(name)];
  return typeof limit === 'object' ? limit : {};
}

/** A cryostat's line is logged later than it is dated, so for it only the `readings` that were there count. */
type Acknowledgement = 'all' | 'readings';

function acknowledgedAt({ acknowledgedMs }: AlarmBook, name: string, by: Acknowledgement): number {
  return Math.max(acknowledgedMs[name] ?? 0, acknowledgedMs[by] ?? 0);
}

function seenMsOf(book: AlarmBook, name: string, by: Acknowledgement): number {
  return Math.max(acknowledgedAt(book, name, by), book.watchedSinceMs);
}

/** A spell is listed while it lasts, and afterwards until it is acknowledged. */
function alarmsOf(spells: readonly Spell[], book: AlarmBook, by: Acknowledgement): Alarm[] {
  return spells.flatMap(({ untilMs, ...alarm }) => {
    const isAcknowledged =
      acknowledgedAt(book, alarm.name, by) >= Math.min(alarm.sinceMs, Date.now());
    const isListed = untilMs === undefined || (!isAcknowledged && untilMs > book.watchedSinceMs);
    return isListed ? [{ ...alarm, isAcknowledged }] : [];
  });
}

/** What is wrong now is known at once, and with its reason. The log tells of what has passed. */
function listedAlarms({ configuration, parameters }: Store, lines: readonly SensorLine[]): Alarm[] {
  const book = parameters.alarmBook;
  return configuration.devices.listed.flatMap(({ name, role, unit, limit }) => {
    const { fault } = parameters.listed[name] ?? {};
    const sensor = { name, unit, valueIn: ({ values }: SensorLine) => values[name] ?? NaN };
    const own = lines.filter(({ values }) => role === 'sensor' && name in values);
    const now = fault && { ...fault, name: `${limitKeyOf(name)}-silent` };
    const logged = spellsOf(sensor, limit, own, seenMsOf(book, limitKeyOf(name), 'all'));
    const spells = [...logged.filter((spell) => spell.name !== now?.name), ...(now ? [now] : [])];
    return alarmsOf(spells, book, 'all');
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
    const {
      configuration,
      parameters: { alarmBook: book },
    } = this.store;
    const { devices, startedMs } = configuration;
    const limits = devices.alarmLimits;
    const hasSensors = devices.sensors !== undefined;
    const silence = hasSensors ? silenceOf(readings, limits.staleMinutes * 60_000, startedMs) : [];
    const spells = SENSORS.flatMap((sensor) =>
      spellsOf(
        sensor,
        limitOf(limits, sensor),
        readings,
        seenMsOf(book, limitKeyOf(sensor.name), 'readings'),
      ),
    );
    const alarms = [
      ...alarmsOf(spells, book, 'readings'),
      ...alarmsOf(silence, book, 'all'),
      ...listedAlarms(this.store, this.listedLines),
      ...book.failures.map((failure) => ({ ...failure, isAcknowledged: false })),
    ];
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
