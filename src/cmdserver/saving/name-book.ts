import { resolveTyped } from '../../config/folders.js';
import type { Naming } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { prepareFolder } from '../../support/make-folder.js';
import { indices } from '../../support/numbers.js';
import { fileExistsError } from '../../support/whole-file.js';
import {
  drawNames,
  existingFile,
  folderOfName,
  isRoot,
  nameAsTyped,
  pathOfStem,
  stemsInFolder,
  type DrawnName,
  type NameContext,
} from './names.js';

const LONG_SERIES = 200;

export interface Reservation {
  readonly stems: readonly string[];
  /** Gives back the names after the first `used`, unless later ones have been drawn since.
   * Only the first call counts. */
  settle(used: number): void;
}

/** Gives out file names at `save`, so that saves which wait never share one. */
export class NameBook {
  private readonly promised = new Set<readonly string[]>();

  constructor(private readonly store: Store) {}

  /** The path that the next file would get. */
  async peek(): Promise<string> {
    const { naming, settings, clobber } = this.store.parameters;
    const names = await this.namesFrom(naming, settings.saveFolder, {
      time: new Date(),
      overwrite: clobber,
    });
    return pathOfStem(names.next().value.stem);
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
    await prepareFolder(folderOfName(saveFolder, start.name));
    const explicit = resolveTyped(saveFolder, start.name);
    if (!isAutomatic && !isRoot(start.name) && !wish.overwrite) {
      const onDisk = existingFile(explicit);
      if (onDisk !== undefined) throw fileExistsError(onDisk);
      if (this.promisedStems().has(explicit))
        throw new GeirsError('fopen', `the name ${explicit} is taken by another save`);
    }

    const names = await this.namesFrom(start, saveFolder, wish);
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

  private promisedStems(): Set<string> {
    return new Set([...this.promised].flat());
  }

  private async namesFrom(
    naming: Naming,
    saveFolder: string,
    wish: Pick<NameContext, 'time' | 'overwrite'>,
  ): Promise<Generator<DrawnName, never>> {
    const promised = this.promisedStems();
    const isTaken = (stem: string): boolean =>
      promised.has(stem) || existingFile(stem) !== undefined;
    const context = { ...wish, camera: this.store.camera, saveFolder, isTaken, known: [] };
    const { issued } = drawNames(naming, context).next().value.after;
    // Listing a crowded folder for every file would slow an endless read more and more.
    const isFarIntoSeries =
      issued?.root === naming.issued?.root && (issued?.number ?? 0) > LONG_SERIES;
    if (!issued || isFarIntoSeries) return drawNames(naming, context);
    const onDisk = await stemsInFolder(folderOfName(saveFolder, naming.name));
    return drawNames(naming, { ...context, known: [...promised, ...onDisk] });
  }
}
