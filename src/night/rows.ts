import { csvField } from '../support/csv.js';
import { keysOf } from '../support/lists.js';

/** What one line of the log may say of an exposure. A later line replaces what an earlier one said. */
export interface NightFacts {
  /** EXPO_NO. */
  readonly number?: number;
  /** EXPO_ID. */
  readonly exposureId?: number;
  /** As DATE-OBS, once there is a frame. */
  readonly timeMs?: number;
  readonly state?: 'reading' | 'complete' | 'aborted' | 'failed';
  readonly instrument?: string;
  readonly object?: string;
  readonly macro?: string;
  readonly filter?: string | undefined;
  readonly mode?: string;
  /** Of one image. */
  readonly seconds?: number;
  readonly images?: number;
  readonly airmass?: number | undefined;
  readonly focusMm?: number | undefined;
  readonly median?: number | undefined;
  readonly seeingArcsec?: number | undefined;
  /** The devices that were under way when the read began, and those that changed during it. */
  readonly moving?: readonly string[];
  readonly changed?: readonly string[];
  /** Of the last save, if that is not the mode of the read. */
  readonly savedAs?: string;
  readonly readFailure?: string | undefined;
  /** What became of the last save that did not write all its files; empty after one that did. */
  readonly saveFailure?: string;
  /** These two add up. Of a save with many files, only the first ones are named. */
  readonly files?: readonly string[];
  readonly moreFiles?: number;
}

export interface NightRow extends NightFacts {
  readonly id: string;
  readonly timeMs: number;
  readonly files: readonly string[];
  /** Why it has no file, or what else went wrong. */
  readonly remark: string;
  /** Of an exposure that is still in memory. */
  readonly serial?: number;
}

export interface InMemory {
  readonly serial: number;
  readonly isBeingSaved: boolean;
}

function remarkOn(row: NightFacts, held: InMemory | undefined): string {
  const { state, readFailure, saveFailure, savedAs, images, changed = [], files = [] } = row;
  const ofRead = {
    reading: held ? 'reading' : 'GEIRS ended during the read',
    complete: '',
    aborted: 'aborted',
    failed: `the read failed: ${readFailure ?? ''}`,
  }[state ?? 'complete'];
  const whyNone = (): string => {
    if (held?.isBeingSaved) return 'being saved';
    if (images === 0) return 'no image';
    return held ? 'not saved yet' : 'never saved';
  };
  const needsWhy = files.length === 0 && !saveFailure && !(held && state === 'reading');
  const ofMoves = row.moving && `began with ${row.moving.join(', ')} still moving`;
  const ofDevices = changed.length > 0 && `${changed.join(', ')} changed during the read`;
  return [
    ofRead,
    ofMoves,
    ofDevices,
    savedAs && `saved as ${savedAs}`,
    saveFailure,
    needsWhy && whyNone(),
  ]
    .filter(Boolean)
    .join('; ');
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
/** A date can be made of it. */
const isNumber = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) < 8e15;

// prettier-ignore
const CHECKS: Readonly<Record<keyof NightFacts, (value: unknown) => boolean>> = {
  number: isNumber, exposureId: isNumber, timeMs: isNumber, seconds: isNumber, images: isNumber,
  airmass: isNumber, focusMm: isNumber, median: isNumber, seeingArcsec: isNumber, moreFiles: isNumber,
  state: isText, instrument: isText, object: isText, macro: isText, filter: isText, mode: isText,
  savedAs: isText, readFailure: isText, saveFailure: isText,
  moving: isTexts, changed: isTexts, files: isTexts,
};

/** Without those of the wrong kind. */
function factsIn(line: string, format: number): { id: string; facts: NightFacts } | undefined {
  try {
    const stored = JSON.parse(line) as Record<string, unknown>;
    if (stored.format !== format || typeof stored.id !== 'string') return undefined;
    const sound = keysOf(CHECKS).filter((key) => CHECKS[key](stored[key]));
    return { id: stored.id, facts: Object.fromEntries(sound.map((key) => [key, stored[key]])) };
  } catch {
    return undefined;
  }
}

/** A long night must not hold up the event loop, which also serves frames. */
async function mapInTurns<Item, Result>(
  items: readonly Item[],
  map: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items)
    if (results.push(map(item)) % 256 === 0) await new Promise((go) => setTimeout(go));
  return results;
}

/** Oldest first. Damaged lines are passed over. */
export async function rowsOf(
  lines: readonly string[],
  format: number,
  inMemory: ReadonlyMap<string, InMemory>,
): Promise<NightRow[]> {
  const known = new Map<string, NightFacts & { files: string[] }>();
  await mapInTurns(lines, (line) => {
    const { id, facts } = (line === '' ? undefined : factsIn(line, format)) ?? {};
    if (id === undefined || !facts) return;
    const { files = [], moreFiles = 0 } = known.get(id) ?? {};
    known.set(id, {
      ...known.get(id),
      ...facts,
      files: [...new Set([...files, ...(facts.files ?? [])])],
      moreFiles: moreFiles + (facts.moreFiles ?? 0),
    });
  });
  const rows = await mapInTurns([...known], ([id, { timeMs, ...facts }]): NightRow[] => {
    const held = inMemory.get(id);
    if (timeMs === undefined) return [];
    return [
      { ...facts, id, timeMs, remark: remarkOn(facts, held), ...(held && { serial: held.serial }) },
    ];
  });
  return rows.flat().sort((a, b) => parseInt(a.id) - parseInt(b.id));
}

const COLUMNS: Readonly<Record<string, (row: NightRow) => string | number | undefined>> = {
  exposure: (row) => row.number,
  utc: (row) => new Date(row.timeMs).toISOString().slice(0, -1),
  object: (row) => row.object,
  filter: (row) => row.filter,
  mode: (row) => row.mode,
  exposure_seconds: (row) => row.seconds,
  images: (row) => row.images,
  airmass: (row) => row.airmass,
  focus_mm: (row) => row.focusMm,
  median_adu: (row) => row.median,
  seeing_arcsec: (row) => row.seeingArcsec,
  macro: (row) => row.macro,
  files: ({ files, moreFiles }) =>
    [...files, ...(moreFiles ? [`and ${moreFiles} more`] : [])].join(' | '),
  remark: (row) => row.remark,
  instrument: (row) => row.instrument,
  id: (row) => row.exposureId,
};

export async function csvOf(rows: readonly NightRow[]): Promise<string> {
  const lineOf = (row: NightRow): string =>
    Object.values(COLUMNS)
      .map((column) => column(row))
      .map((value) => csvField(String(value ?? ''), typeof value === 'number'))
      .join(',');
  return `${[Object.keys(COLUMNS).join(','), ...(await mapInTurns(rows, lineOf))].join('\r\n')}\r\n`;
}
