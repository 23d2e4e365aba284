import { dirname } from 'node:path';
import { resolveTyped } from '../../config/folders.js';
import { onDisk, withinDiskTimeout } from '../../disk/calls.js';
import { prepareFolder } from '../../disk/make-folder.js';
import { fileExistsError, unwatched, type StepWatcher } from '../../disk/whole-file.js';
import { pathOfStem } from '../../exposures/file-runs.js';
import { parseFileName } from '../../language/file-name.js';
import type { Naming } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { endsWithin, Queue } from '../../support/waiting.js';
import { CrowdedFolder } from './crowded-folder.js';
import { changedMsOf, FolderListing } from './folder-listing.js';
import { PolledAnswer } from './polled-answer.js';
import { comingNames, folderOfName, isRoot, type ComingName } from './sequence.js';

/** A pipeline that writes into a crowded folder must not make every `status` list it. */
const POLLED_LISTING_MS = 10_000;
/** How old the next name in `status` may be, if only other programs have changed the folder. */
const POLLED_NAME_MS = 1000;
const PEEK_PATIENCE_SECONDS = 0.5;
/** So many names are made before other clients get their turn. */
const NAMES_AT_ONCE = 10_000;

/** The names that one `next` began. A save keeps its series, even if another `next` comes while it waits. */
interface Series {
  naming: Naming;
}

/** What a save freezes for its names. */
export interface NameRequest {
  readonly series: Series;
  readonly saveFolder: string;
  /** Where the files go. */
  readonly folder: string;
  readonly isTyped: boolean;
  readonly count: number;
  readonly overwrite: boolean;
  readonly time: Date;
  /** A listing that is a few seconds old will do. */
  readonly isPolled?: boolean;
}

interface NextName {
  readonly path: string;
  readonly isGuess: boolean;
}

export interface Reservation {
  readonly stems: readonly string[];
  /** Gives back the names after the first `used`, unless later ones have been reserved since.
   * Only the first call counts. */
  release(used: number): void;
}

async function existingFiles(stems: readonly string[]): Promise<{ stem: string; path: string }[]> {
  const files = stems.flatMap((stem) =>
    [undefined, 1].map((window) => ({ stem, path: pathOfStem(stem, window) })),
  );
  const statuses = await onDisk((disk) => disk.inspect(files.map(({ path }) => path)));
  return files.filter((_, index) => statuses[index]);
}

/**
 * Gives out file names. A save reserves its names when it is asked for, since it may have to wait
 * for its read or its turn, and two saves must never get the same one.
 */
export class NameBook {
  private series: Series;
  /** The stems of the saves that are under way. */
  private readonly reserved = new Map<Reservation, { all: Set<string>; last: string }>();
  /** A folder that does not answer holds up only its own saves. */
  private readonly queues = new Map<string, Queue>();
  private readonly crowded = new CrowdedFolder();
  private readonly polled = new PolledAnswer(() => this.peek({ isPolled: true }), POLLED_NAME_MS);

  constructor(private readonly store: Store) {
    this.series = { naming: store.parameters.naming };
  }

  /** `next`. */
  begin(naming: Naming): void {
    this.series = { naming };
    this.store.update({ naming: this.series.naming });
  }

  request(
    asked: Pick<NameRequest, 'count' | 'overwrite' | 'time'> & { typedName?: string | undefined },
  ): NameRequest {
    const { saveFolder } = this.store.parameters.settings;
    const { typedName, ...rest } = asked;
    const series = typedName === undefined ? this.series : { naming: parseFileName(typedName) };
    const folder = folderOfName(saveFolder, series.naming.name);
    return { ...rest, series, saveFolder, folder, isTyped: typedName !== undefined };
  }

  /** For `status`, which supervisors poll. It does not wait for the disk while its last answer holds. */
  poll(): Promise<NextName> {
    const { naming, settings, clobber, lastFile } = this.store.parameters;
    return this.polled.get(JSON.stringify([naming, settings.saveFolder, clobber, lastFile]));
  }

  /** The path that the next file would get. It is a guess if the folder does not answer. */
  async peek({ isPolled = false } = {}): Promise<NextName> {
    const { clobber: overwrite } = this.store.parameters;
    const request = { ...this.request({ count: 1, overwrite, time: new Date() }), isPolled };
    const look = async (): Promise<ComingName[]> => {
      await this.queues.get(request.folder)?.drained();
      return this.freeNames(request, unwatched);
    };
    const sure = await withinDiskTimeout(request.folder, look, PEEK_PATIENCE_SECONDS).catch(
      () => undefined,
    );
    const [name] = sure ?? (await this.namesBeside(new FolderListing(request.folder), request));
    return { path: pathOfStem(name?.stem ?? ''), isGuess: !sure };
  }

  reserve(request: NameRequest, watch: StepWatcher, signal: AbortSignal): Promise<Reservation> {
    return this.inTurn(request.folder, async () => {
      for (;;) {
        signal.throwIfAborted();
        const { naming } = request.series;
        const looking = this.namesForSave(request, watch);
        await endsWithin(looking, undefined, signal);
        signal.throwIfAborted();
        const names = await looking;
        // A save to another folder may have taken names from the series meanwhile.
        if (request.series.naming === naming) return this.hold(request, names);
      }
    });
  }

  private inTurn<Result>(folder: string, task: () => Promise<Result>): Promise<Result> {
    const queue = this.queues.get(folder) ?? new Queue();
    this.queues.set(folder, queue);
    return queue.add(task).finally(() => {
      if (queue.isEmpty) this.queues.delete(folder);
    });
  }

  /** Throws if a save would be refused that name now. A folder that does not answer refuses nothing. */
  async requireFree(typedName: string, overwrite: boolean): Promise<void> {
    const request = this.request({ typedName, overwrite, count: 1, time: new Date() });
    const look = (): Promise<Error | undefined> => this.clashOf(request, unwatched);
    const clash = await withinDiskTimeout(request.folder, look, PEEK_PATIENCE_SECONDS).catch(
      () => undefined,
    );
    if (clash) throw clash;
  }

  private async clashOf(request: NameRequest, watch: StepWatcher): Promise<Error | undefined> {
    const { saveFolder, isTyped, overwrite, series } = request;
    if (!isTyped || overwrite || isRoot(series.naming)) return undefined;
    const stem = resolveTyped(saveFolder, series.naming.name);
    const [existing] = await watch(existingFiles([stem]));
    if (existing) return fileExistsError(existing.path);
    if (!this.isReserved(stem)) return undefined;
    return new GeirsError('fopen', `the name ${stem} is taken by another save`);
  }

  private async namesForSave(request: NameRequest, watch: StepWatcher): Promise<ComingName[]> {
    const { folder, isTyped, series, count } = request;
    await watch(prepareFolder(folder));
    if (isRoot(series.naming)) return this.freeNames(request, watch);
    const clash = await this.clashOf(request, watch);
    if (clash) throw clash;
    return isTyped && count === 1
      ? this.namesBeside(new FolderListing(folder), request)
      : this.freeNames(request, watch);
  }

  private async freeNames(request: NameRequest, watch: StepWatcher): Promise<ComingName[]> {
    const { folder, overwrite, series, isPolled } = request;
    if (overwrite && !isRoot(series.naming))
      return this.namesBeside(new FolderListing(folder), request);
    // While our own saves are writing, the folder's time of change says nothing about others.
    const trustedMs = this.reserved.size > 0 ? Infinity : isPolled ? POLLED_LISTING_MS : 0;
    const kept = await watch(this.crowded.usableFor(folder, series.naming, trustedMs));
    const fromKept = kept && (await this.checkedNames(kept, request, watch));
    if (fromKept) return fromKept;
    const fresh = await watch(FolderListing.read(folder));
    if (fresh) {
      this.crowded.offer(fresh);
      return this.namesBeside(fresh, request);
    }
    // The folder cannot be listed, so its files are found one by one.
    for (const known = new FolderListing(folder); ;) {
      const names = await this.checkedNames(known, request, watch);
      if (names) return names;
    }
  }

  /** For a listing that may lack files. Undefined if one of the names turns out to be taken. */
  private async checkedNames(
    listing: FolderListing,
    request: NameRequest,
    watch: StepWatcher,
  ): Promise<ComingName[] | undefined> {
    const names = await this.namesBeside(listing, request);
    const taken = await watch(existingFiles(names.map(({ stem }) => stem)));
    if (taken.length === 0) return names;
    for (const { stem } of taken) listing.add(stem);
    this.crowded.forget(listing);
    return undefined;
  }

  private isReserved(stem: string): boolean {
    for (const { all } of this.reserved.values()) if (all.has(stem)) return true;
    return false;
  }

  /** The next names that are neither in the listing nor reserved. */
  private async namesBeside(listing: FolderListing, request: NameRequest): Promise<ComingName[]> {
    const { folder, series, count } = request;
    const waiting = new FolderListing(folder);
    for (const { last } of this.reserved.values()) if (dirname(last) === folder) waiting.add(last);
    const coming = comingNames(series.naming, {
      ...request,
      camera: this.store.camera,
      highestAfter: (root) => Math.max(listing.highestAfter(root), waiting.highestAfter(root)),
      firstFree: (name) => listing.firstFree(name),
      isTaken: (stem) => listing.has(stem) || this.isReserved(stem),
    });
    const names: ComingName[] = [];
    while (names.length < count) {
      if (names.push(coming.next().value) % NAMES_AT_ONCE === 0) await new Promise(setImmediate);
    }
    return names;
  }

  /** Moves the series on past these names, and keeps other saves from them. */
  private hold({ series, folder }: NameRequest, names: readonly ComingName[]): Reservation {
    const start = series.naming;
    const stems = names.map(({ stem }) => stem);
    const moveTo = (count: number): Naming => {
      series.naming = names[count - 1]?.after ?? start;
      if (series === this.series) this.store.update({ naming: series.naming });
      return series.naming;
    };
    const end = moveTo(stems.length);
    const reservation: Reservation = {
      stems,
      release: (used) => {
        if (!this.reserved.delete(reservation)) return;
        if (used < stems.length && series.naming === end) moveTo(used);
        this.noteOwnFile(folder, stems[used - 1]);
      },
    };
    this.reserved.set(reservation, { all: new Set(stems), last: stems.at(-1) ?? '' });
    return reservation;
  }

  /** Our own files are no reason to list a crowded folder again. */
  private noteOwnFile(folder: string, stem: string | undefined): void {
    const crowded = this.crowded.keptFor(folder);
    if (!crowded || stem === undefined) return;
    crowded.add(stem);
    void this.inTurn(folder, async () => {
      crowded.changedMs = await withinDiskTimeout(folder, () => changedMsOf(folder)).catch(
        () => undefined,
      );
    });
  }
}
