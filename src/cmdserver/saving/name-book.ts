import { dirname } from 'node:path';
import { resolveTyped } from '../../config/folders.js';
import { onDisk, promptly } from '../../disk/calls.js';
import { prepareFolder } from '../../disk/make-folder.js';
import { fileExistsError, unwatched, type StepWatcher } from '../../disk/whole-file.js';
import { parseFileName } from '../../language/file-name.js';
import type { Naming } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { endsWithin, Queue } from '../../support/waiting.js';
import { changedMsOf, FolderListing } from './folder-listing.js';
import { drawNames, folderOfName, isRoot, pathOfStem, type DrawnName } from './names.js';

/** From here on a series counts on by itself, whatever else happens in a crowded folder. */
const LONG_SERIES = 200;
/** A pipeline that writes into a crowded folder must not make every `status` list it. */
const POLLED_LISTING_MS = 10_000;
/** How old the next name in `status` may be, if only other programs have changed the folder. */
const POLLED_NAME_MS = 1000;
const PEEK_PATIENCE_SECONDS = 0.5;
/** So many names are drawn before other clients get their turn. */
const NAMES_AT_ONCE = 10_000;

/** The names that one `next` began. The store holds only those of the latest. */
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
  /** Gives back the names after the first `used`, unless later ones have been drawn since.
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

/** Gives out file names at `save`, so that saves which wait never share one. */
export class NameBook {
  private series: Series;
  /** The stems of the saves that are under way. */
  private readonly promised = new Map<Reservation, { all: Set<string>; last: string }>();
  /** A folder that does not answer holds up only its own saves. */
  private readonly queues = new Map<string, Queue>();
  private crowded: FolderListing | undefined;
  private polled: { key: string; askedMs: number; answer: Promise<NextName> } | undefined;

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
    const key = JSON.stringify([naming, settings.saveFolder, clobber, lastFile]);
    const { polled } = this;
    const ageMs = polled?.key === key ? performance.now() - polled.askedMs : Infinity;
    if (polled && ageMs < POLLED_NAME_MS / 10) return polled.answer;
    const answer = this.peek({ isPolled: true });
    const stillHolds = polled && ageMs < POLLED_NAME_MS;
    const entry = { key, askedMs: performance.now(), answer: stillHolds ? polled.answer : answer };
    this.polled = entry;
    void answer.then(
      () => (entry.answer = answer),
      () => undefined,
    );
    return entry.answer;
  }

  /** The path that the next file would get. It is a guess if the folder does not answer. */
  async peek({ isPolled = false } = {}): Promise<NextName> {
    const { clobber: overwrite } = this.store.parameters;
    const request = { ...this.request({ count: 1, overwrite, time: new Date() }), isPolled };
    const look = async (): Promise<DrawnName[]> => {
      await this.queues.get(request.folder)?.drained();
      return this.freeNames(request, unwatched);
    };
    const sure = await promptly(request.folder, look, PEEK_PATIENCE_SECONDS).catch(() => undefined);
    const [name] = sure ?? (await this.draw(request, new FolderListing(request.folder)));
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
        const drawn = await looking;
        // A save to another folder may have drawn from the series meanwhile.
        if (request.series.naming === naming) return this.promise(request, drawn);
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

  private async namesForSave(request: NameRequest, watch: StepWatcher): Promise<DrawnName[]> {
    const { folder, saveFolder, isTyped, overwrite, series, count } = request;
    await watch(prepareFolder(folder));
    const { name } = series.naming;
    if (isRoot(series.naming)) return this.freeNames(request, watch);
    if (isTyped && !overwrite) {
      const stem = resolveTyped(saveFolder, name);
      const [existing] = await watch(existingFiles([stem]));
      if (existing) throw fileExistsError(existing.path);
      if (this.isPromised(stem))
        throw new GeirsError('fopen', `the name ${stem} is taken by another save`);
    }
    return isTyped && count === 1
      ? this.draw(request, new FolderListing(folder))
      : this.freeNames(request, watch);
  }

  private async freeNames(request: NameRequest, watch: StepWatcher): Promise<DrawnName[]> {
    const { folder, overwrite, series } = request;
    if (overwrite && !isRoot(series.naming)) return this.draw(request, new FolderListing(folder));
    for (let listing = await watch(this.keptListing(request)); ;) {
      const fresh = listing ? undefined : await watch(FolderListing.read(folder));
      if (fresh) {
        if (fresh.changedMs !== undefined) this.crowded = fresh;
        return this.draw(request, fresh);
      }
      // A kept listing may be out of date, and a folder that cannot be listed has none.
      listing ??= new FolderListing(folder);
      const drawn = await this.draw(request, listing);
      const taken = await watch(existingFiles(drawn.map(({ stem }) => stem)));
      if (taken.length === 0) return drawn;
      for (const { stem } of taken) listing.add(stem);
      if (listing === this.crowded) listing = this.crowded = undefined;
    }
  }

  /** Listing a crowded folder for every file and every query would slow the night more and more. */
  private async keptListing({
    folder,
    series,
    isPolled,
  }: NameRequest): Promise<FolderListing | undefined> {
    const { crowded } = this;
    if (crowded?.folder !== folder) return undefined;
    const { issued } = series.naming;
    const isLongSeries =
      issued && dirname(`${issued.root}x`) === folder && issued.number > LONG_SERIES;
    const isRecent = isPolled && performance.now() - crowded.listedMs < POLLED_LISTING_MS;
    if (isLongSeries || isRecent || this.promised.size > 0) return crowded;
    return crowded.changedMs === (await changedMsOf(folder)) ? crowded : undefined;
  }

  private isPromised(stem: string): boolean {
    for (const { all } of this.promised.values()) if (all.has(stem)) return true;
    return false;
  }

  private async draw(request: NameRequest, listing: FolderListing): Promise<DrawnName[]> {
    const { folder, series, count } = request;
    const waiting = new FolderListing(folder);
    for (const { last } of this.promised.values()) if (dirname(last) === folder) waiting.add(last);
    const names = drawNames(series.naming, {
      ...request,
      camera: this.store.camera,
      highestAfter: (root) => Math.max(listing.highestAfter(root), waiting.highestAfter(root)),
      isTaken: (stem) => listing.has(stem) || this.isPromised(stem),
    });
    const drawn: DrawnName[] = [];
    while (drawn.length < count) {
      if (drawn.push(names.next().value) % NAMES_AT_ONCE === 0) await new Promise(setImmediate);
    }
    return drawn;
  }

  private promise({ series, folder }: NameRequest, drawn: readonly DrawnName[]): Reservation {
    const start = series.naming;
    const stems = drawn.map(({ stem }) => stem);
    const moveTo = (count: number): Naming => {
      series.naming = drawn[count - 1]?.after ?? start;
      if (series === this.series) this.store.update({ naming: series.naming });
      return series.naming;
    };
    const end = moveTo(stems.length);
    const reservation: Reservation = {
      stems,
      release: (used) => {
        if (!this.promised.delete(reservation)) return;
        if (used < stems.length && series.naming === end) moveTo(used);
        this.noteOwnFile(folder, stems[used - 1]);
      },
    };
    this.promised.set(reservation, { all: new Set(stems), last: stems.at(-1) ?? '' });
    return reservation;
  }

  /** Our own files are no reason to list a crowded folder again. */
  private noteOwnFile(folder: string, stem: string | undefined): void {
    const { crowded } = this;
    if (crowded?.folder !== folder || stem === undefined) return;
    crowded.add(stem);
    void this.inTurn(folder, async () => {
      crowded.changedMs = await promptly(folder, () => changedMsOf(folder)).catch(() => undefined);
    });
  }
}
