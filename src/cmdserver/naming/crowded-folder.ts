import type { Naming } from '../../store/parameters.js';
import { changedMsOf, type FolderListing } from './folder-listing.js';
import { folderOfName } from './sequence.js';

/** From here on a series counts on by itself, whatever else happens in a crowded folder. */
const LONG_SERIES = 200;

/**
 * Keeps the listing of the last folder with many files. To list such a folder for every file and
 * every query would slow the night more and more.
 */
export class CrowdedFolder {
  private listing: FolderListing | undefined;

  /** Keeps it if its folder is crowded. */
  offer(listing: FolderListing): void {
    if (listing.changedMs !== undefined) this.listing = listing;
  }

  forget(listing: FolderListing): void {
    if (listing === this.listing) this.listing = undefined;
  }

  /** Whether or not it is up to date. */
  keptFor(folder: string): FolderListing | undefined {
    return this.listing?.folder === folder ? this.listing : undefined;
  }

  /** Undefined if the folder must be listed anew. Up to that age, a listing is taken on trust. */
  async usableFor(
    folder: string,
    { issued }: Naming,
    trustedMs: number,
  ): Promise<FolderListing | undefined> {
    const listing = this.keptFor(folder);
    if (!listing) return undefined;
    const isLongSeries =
      issued && folderOfName(folder, issued.root) === folder && issued.number > LONG_SERIES;
    if (isLongSeries || performance.now() - listing.listedMs < trustedMs) return listing;
    return listing.changedMs === (await changedMsOf(folder)) ? listing : undefined;
  }
}
