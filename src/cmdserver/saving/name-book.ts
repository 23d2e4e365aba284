import { constants } from 'node:fs';
import { access } from 'node:fs/promises';
import { resolveTyped } from '../../config/folders.js';
import type { Naming } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { explained } from '../../support/errors.js';
import { makeFolder } from '../../support/make-folder.js';
import { indices } from '../../support/numbers.js';
import { fileExistsError } from '../../support/whole-file.js';
import {
  drawNames,
  folderOfName,
  isRoot,
  nameAsTyped,
  pathOfStem,
  stemsInFolder,
} from './names.js';

export interface Reservation {
  readonly stems: readonly string[];
  /** Gives back the names after the first `used`, unless later ones have been drawn since.
   * Only the first call counts. */
  settle(used: number): void;
}

export function prepareFolder(folder: string): Promise<void> {
  return explained('fopen', `cannot write in the folder ${folder}`, async () => {
    await makeFolder(folder);
    await access(folder, constants.W_OK | constants.X_OK);
  });
}

/** Gives out file names at `save`, so that saves which wait never share one. */
export class NameBook {
  private readonly promised = new Set<readonly string[]>();

  constructor(private readonly store: Store) {}

  /** The path that the next file would get. */
  async peek(): Promise<string> {
    const { naming, settings, clobber } = this.store.parameters;
    const { saveFolder } = settings;
    const taken = await this.takenIn(folderOfName(saveFolder, naming.name));
    const context = { camera: this.store.camera, saveFolder, time: new Date(), taken };
    return pathOfStem(drawNames(naming, { ...context, overwrite: clobber }).next().value.stem);
  }

  /** Call for one save at a time. */
  async reserve(wish: {
    count: number;
    typedName: string | undefined;
    overwrite: boolean;
    time: Date;
  }): Promise<Reservation> {
    const { store } = this;
    const { saveFolder } = store.parameters.settings;
    const isAutomatic = wish.typedName === undefined;
    const start: Naming = isAutomatic
      ? store.parameters.naming
      : { name: nameAsTyped(wish.typedName ?? '') };
    const folder = folderOfName(saveFolder, start.name);
    await prepareFolder(folder);
    const taken = await this.takenIn(folder);
    const explicit = resolveTyped(saveFolder, start.name);
    if (!isAutomatic && !isRoot(start.name) && !wish.overwrite && taken.has(explicit)) {
      throw fileExistsError(pathOfStem(explicit));
    }

    const names = drawNames(start, { ...wish, camera: store.camera, saveFolder, taken });
    const drawn = indices(wish.count).map(() => names.next().value);
    const stems = drawn.map(({ stem }) => stem);
    const namingAfter = (count: number): Naming => drawn[count - 1]?.after ?? start;
    const advance = (from: Naming, to: Naming): void => {
      const isUntouched = JSON.stringify(store.parameters.naming) === JSON.stringify(from);
      if (isAutomatic && isUntouched) store.update({ naming: to });
    };
    advance(start, namingAfter(wish.count));
    this.promised.add(stems);
    return {
      stems,
      settle: (used) => {
        if (this.promised.delete(stems) && used < wish.count)
          advance(namingAfter(wish.count), namingAfter(used));
      },
    };
  }

  private async takenIn(folder: string): Promise<Set<string>> {
    // Promises first: a save may finish while the folder is being listed.
    const promised = [...this.promised].flat();
    return new Set([...promised, ...(await stemsInFolder(folder))]);
  }
}
