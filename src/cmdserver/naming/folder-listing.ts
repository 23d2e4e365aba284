import { basename } from 'node:path';
import { onDisk } from '../../disk/calls.js';
import { listFolder } from '../../disk/inspect.js';
import { successor } from '../../exposures/file-runs.js';

/** Below this, listing a folder costs less than asking whether it has changed. */
const CROWDED = 1000;
const MOST_ROOTS = 100;

function numberAfter(root: string, stem: string): number {
  const digits = stem.startsWith(root) ? stem.slice(root.length) : '';
  return /^\d{1,15}$/.test(digits) ? Number(digits) : 0;
}

export async function changedMsOf(folder: string): Promise<number | undefined> {
  return (await onDisk((disk) => disk.inspect([folder])))[0]?.changedMs;
}

/** The stems of the FITS files in one folder. */
export class FolderListing {
  readonly listedMs = performance.now();
  private readonly highest = new Map<string, number>();
  private lastSearch = { from: '', free: '' };

  constructor(
    readonly folder: string,
    private readonly stems = new Set<string>(),
    /** When the folder last changed before it was listed. Only a crowded one has it. */
    public changedMs?: number,
  ) {}

  /** Undefined if the folder cannot be listed. */
  static async read(folder: string): Promise<FolderListing | undefined> {
    const listing = await listFolder(folder).catch(() => undefined);
    if (!listing) return undefined;
    const files = listing.names.filter((name) => name.endsWith('.fits'));
    const stems = new Set(files.map((name) => name.replace(/(_win\d+)?\.fits$/, '')));
    const changedMs = listing.entries < CROWDED ? undefined : await changedMsOf(folder);
    return new FolderListing(folder, stems, changedMs);
  }

  has(stem: string): boolean {
    return this.stems.has(basename(stem));
  }

  add(stem: string): void {
    const name = basename(stem);
    this.stems.add(name);
    for (const [root, number] of this.highest)
      this.highest.set(root, Math.max(number, numberAfter(root, name)));
  }

  /** The first name that is not there, counting on from that one. Files only come, so a search goes on where the last ended. */
  firstFree(from: string): string {
    let free = this.lastSearch.from === from ? this.lastSearch.free : from;
    while (this.stems.has(free)) free = successor(free);
    this.lastSearch = { from, free };
    return free;
  }

  /** The highest number that follows this start of a name, or 0. */
  highestAfter(root: string): number {
    let number = this.highest.get(root);
    if (number !== undefined) return number;
    number = 0;
    for (const stem of this.stems) number = Math.max(number, numberAfter(root, stem));
    if (this.highest.size >= MOST_ROOTS) this.highest.clear();
    this.highest.set(root, number);
    return number;
  }
}
