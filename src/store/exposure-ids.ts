// An exposure's id never repeats in a home folder. Ids are reserved on disk well before their use,
// so that a power cut only skips some, and a read hardly ever waits for that.
import { readFile } from 'node:fs/promises';
import { statePath } from '../config/state-folder.js';
import { withinDiskTimeout } from '../disk/calls.js';
import { replaceFile } from '../disk/whole-file.js';
import { reasonOf, systemCode } from '../support/errors.js';

const FORMAT = 1;
const RESERVE = 1000;

const idsPath = (): string => statePath('exposure-ids.json');

/** No earlier instance has given out a higher one. */
export async function highestUsedId(warn: (text: string) => void): Promise<number> {
  try {
    const { format, usedUpTo } = JSON.parse(await readFile(idsPath(), 'utf8')) as Record<
      string,
      unknown
    >;
    if (format === FORMAT && Number.isSafeInteger(usedUpTo) && Number(usedUpTo) >= 0)
      return Number(usedUpTo);
    throw new Error(`it is not of format ${FORMAT}`);
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return 0;
    // The seconds since 1970 are beyond any count of exposures.
    const id = Math.floor(Date.now() / 1000);
    warn(
      `${idsPath()} cannot be used (${reasonOf(error)}), so the exposures' ids go on after ${id}`,
    );
    return id;
  }
}

export function markIdsUsed(usedUpTo: number): Promise<void> {
  const text = `${JSON.stringify({ format: FORMAT, usedUpTo })}\n`;
  return withinDiskTimeout(idsPath(), () => replaceFile(idsPath(), text));
}

export class IdReserve {
  private upTo = 0;
  private writing: Promise<void> | undefined;

  /** Call it before that id is used. A failure costs no exposure. */
  async cover(id: number, warn: (text: string) => void): Promise<void> {
    if (id + RESERVE / 2 <= this.upTo) return;
    this.writing ??= markIdsUsed(id + RESERVE)
      .then(
        () => void (this.upTo = id + RESERVE),
        (error: unknown) => {
          if (id > this.upTo)
            warn(`the exposures' ids may repeat after a restart: ${reasonOf(error)}`);
        },
      )
      .finally(() => (this.writing = undefined));
    if (id > this.upTo) await this.writing;
  }
}
