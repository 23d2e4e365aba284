// The exposures in memory, and which of them a command would lose.
import {
  clientOf,
  isLasting,
  isMacro,
  isOrder,
  lastingOwner,
  NOBODY,
  type OwnerId,
} from '../exposures/owner-id.js';

export type Keeping =
  | 'being read'
  | 'being saved'
  | 'waiting for its folder'
  | 'not saved: its save failed'
  | 'not saved'
  | 'saved in part'
  | 'saved'
  | 'discarded'
  | 'too short for an image';

export interface MemoryRow {
  readonly serial: number;
  readonly label: string;
  readonly object: string;
  readonly owner: OwnerId;
  /** All reads of one macro, or of one endless read, have the same. */
  readonly turn: number;
  /** The macro that has read it is still running. */
  readonly isMacros: boolean;
  readonly keeping: Keeping;
  /** The next read takes its buffer. */
  readonly isNext: boolean;
  /** The options of the saves that have failed or are stuck. */
  readonly savesToRepeat: readonly string[];
  /** How many it has of each, and how many frames make an image. */
  readonly frame: number;
  readonly image: number;
  readonly framesPerImage: number;
}

/** One read takes the next buffer; a macro or an endless read takes them all; `quit` ends all. A macro that goes on takes all but its own. */
export type Reach = 'next' | 'all' | 'others' | 'quit';

export function isUnsaved({ keeping }: MemoryRow): boolean {
  return [
    'waiting for its folder',
    'not saved: its save failed',
    'not saved',
    'saved in part',
  ].includes(keeping);
}

/** No read takes an exposure that is being saved, or whose save has failed. */
export function endangered(rows: readonly MemoryRow[], reach: Reach): MemoryRow[] {
  return rows.filter((row) => {
    if ((reach === 'next' && !row.isNext) || (reach === 'others' && row.isMacros)) return false;
    const isProtected = reach !== 'quit' && row.savesToRepeat.length > 0;
    return row.keeping === 'being read' || (isUnsaved(row) && !isProtected);
  });
}

export const pageOwner = (page: string): string => `page-${page}`;

export function isOfPage({ owner }: MemoryRow, page: string): boolean {
  return clientOf(owner) === lastingOwner(pageOwner(page));
}

export function ownerInWords(row: MemoryRow, page: string): string {
  const client = clientOf(row.owner);
  const named = (): string => {
    if (isOfPage(row, page)) return 'this page';
    if (client.startsWith(lastingOwner(pageOwner('')))) return 'another page';
    if (client === NOBODY) return 'an earlier start';
    if (isOrder(client)) return 'a program';
    return isLasting(client) ? client.slice(1) : 'a script';
  };
  return isMacro(row.owner) ? `a macro of ${named()}` : named();
}
