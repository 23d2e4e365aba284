import type { Night, Questions } from '../../console/protocol.js';
import { withinDiskTimeout } from '../../disk/calls.js';
import { lastLines, listFolder, statusOf } from '../../disk/inspect.js';
import { recordOf } from '../../exposures/ledger.js';
import { isWriting } from '../../exposures/record.js';
import { withFits, type FitsInput } from '../../fits/input.js';
import { NIGHT_FILE, NIGHT_FORMAT, nightOf, nightPath, rowIdOf } from '../../night/night-log.js';
import { rowsOf, type NightRow } from '../../night/rows.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';

/** A page shows the end of a night: about 1,500 exposures. */
const SHOWN_BYTES = 2 ** 20;
const SHOWN_ROWS = 1000;
const LARGEST_CSV_SOURCE_BYTES = 2 ** 26;

async function rowsIn(
  store: Store,
  night: string,
  bytes: number,
): Promise<{ rows: NightRow[]; isCut: boolean }> {
  if (!NIGHT_FILE.test(`night-${night}.jsonl`)) throw new Error('that is no night');
  const path = nightPath(store.configuration.folders.log, night);
  const inMemory = new Map(
    store.exposures().map(({ exposure }) => {
      const { serial } = exposure;
      return [
        rowIdOf(exposure),
        { serial, isBeingSaved: recordOf(store.ledger, serial)?.saves.some(isWriting) ?? false },
      ];
    }),
  );
  const [lines, status] = await Promise.all([lastLines(path, bytes), statusOf(path)]);
  // A row whose first line is cut off would lack its labels.
  const rows = (await rowsOf(lines, NIGHT_FORMAT, inMemory)).filter(
    ({ number }) => number !== undefined,
  );
  return { rows, isCut: (status?.bytes ?? 0) > bytes };
}

/** Without a name, the newest night that has a log. */
export async function nightShown(store: Store, wanted: string | undefined): Promise<Night> {
  const folder = store.configuration.folders.log;
  const listing = await withinDiskTimeout(folder, () =>
    listFolder(folder, 'night-').catch(() => undefined),
  );
  const allNights = (listing?.names ?? [])
    .flatMap((name) => NIGHT_FILE.exec(name)?.[1] ?? [])
    .sort()
    .reverse();
  const name = wanted ?? allNights[0] ?? nightOf(Date.now());
  const { rows, isCut } = await rowsIn(store, name, SHOWN_BYTES);
  return {
    name,
    allNights,
    rows: rows.slice(-SHOWN_ROWS),
    hasEarlierRows: isCut || rows.length > SHOWN_ROWS,
  };
}

export async function wholeNight(store: Store, night: string): Promise<NightRow[]> {
  const { rows, isCut } = await rowsIn(store, night, LARGEST_CSV_SOURCE_BYTES);
  if (!isCut) return rows;
  throw new GeirsError(
    'limit',
    `that night is too long for a download; its log is ${nightPath(store.configuration.folders.log, night)}`,
  );
}

/** A page may open only the files that the night log names, and only while they hold that row's exposure. */
export async function withLoggedFile<Result>(
  store: Store,
  { night, row: id, path }: Questions['header'][0],
  use: (input: FitsInput) => Result | Promise<Result>,
): Promise<Result> {
  const { rows } = await rowsIn(store, night, 2 * SHOWN_BYTES);
  const row = rows.find((one) => one.id === id && one.files.includes(path));
  if (!row) throw new Error('the night log names no such file');
  // A folder that does not answer must be noticed before anything waits for it.
  if (!(await statusOf(path))) throw new GeirsError('fopen', `${path} is no longer there`);
  return withFits(path, (input) => {
    const differs = (keyword: string, logged: number | undefined): boolean =>
      logged !== undefined && (input.primary.header.number(keyword) ?? logged) !== logged;
    if (differs('EXPO_ID', row.exposureId) || differs('EXPO_NO', row.number))
      throw new GeirsError('fopen', `${path} now holds another exposure`);
    return use(input);
  });
}
