// What the alarms need beyond the sensor logs. It outlasts the instance.
import { KeptFile } from './kept-file.js';

const MOST_FAILURES = 10;
const MOST_ACKNOWLEDGEMENTS = 50;
const LONGEST_TEXT = 1000;

export interface FailureAlarm {
  readonly name: string;
  readonly text: string;
  readonly sinceMs: number;
}

export interface AlarmBook {
  /** The first start in this home. What had passed by then is no alarm. */
  readonly watchedSinceMs: number;
  /** By the alarm's name. `readings` dates the last sensor line at `all`. */
  readonly acknowledgedMs: Readonly<Partial<Record<string, number>>>;
  /** Those that nobody has acknowledged, oldest first. */
  readonly failures: readonly FailureAlarm[];
}

export function newAlarmBook(watchedSinceMs: number): AlarmBook {
  return { watchedSinceMs, acknowledgedMs: {}, failures: [] };
}

export function failureRaised(book: AlarmBook, alarm: FailureAlarm): AlarmBook {
  const others = book.failures.filter(({ name }) => name !== alarm.name);
  const failures = [...others, { ...alarm, text: alarm.text.slice(0, LONGEST_TEXT) }];
  return { ...book, failures: failures.slice(-MOST_FAILURES) };
}

export function acknowledged(book: AlarmBook, news: Readonly<Record<string, number>>): AlarmBook {
  const others = Object.entries(book.acknowledgedMs).filter(([name]) => !(name in news));
  const kept = others.filter(
    ([name], index) =>
      ['all', 'readings'].includes(name) || others.length - index < MOST_ACKNOWLEDGEMENTS,
  );
  return {
    ...book,
    acknowledgedMs: { ...Object.fromEntries(kept), ...news },
    failures: book.failures.filter(({ name }) => !('all' in news || name in news)),
  };
}

/** A new instance gives out the jobs' numbers again. */
export function carriedOver(book: AlarmBook): AlarmBook {
  const failures = book.failures.map((alarm, index) => ({ ...alarm, name: `earlier${index + 1}` }));
  return { ...book, failures };
}

function isFailure(value: unknown): boolean {
  const { text, sinceMs } = (value ?? {}) as Record<string, unknown>;
  return typeof text === 'string' && Number.isSafeInteger(sinceMs);
}

export const alarmsFile = new KeptFile<AlarmBook>('alarms.json', 1, {
  watchedSinceMs: Number.isFinite,
  acknowledgedMs: (value) =>
    typeof value === 'object' && !!value && Object.values(value).every(Number.isFinite),
  failures: (value) => Array.isArray(value) && value.every(isFailure),
});
