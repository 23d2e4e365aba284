import type { ReadModeName } from '../camera/read-modes.js';
import type { TemplateFile } from '../config/template-files.js';
import type { Reduction } from '../reduce/settings.js';

/** The observer's part of the header. */
export interface Labels {
  readonly object: string;
  readonly observer: string;
  /** Template lines from `fits`. */
  readonly cards: readonly string[];
}

export const defaultLabels: Labels = { object: 'unknown', observer: 'unknown', cards: [] };

/** What `read` or `save` freezes for a file, beside its pixels. */
export interface Description {
  readonly labels: Labels;
  readonly reduction: Reduction;
  /** How the frames are combined: SAVEMODE. */
  readonly mode: ReadModeName;
  /** TPLNAME, or empty. */
  readonly macroName: string;
  /** Null if they are not frozen: a save then reads the files. */
  readonly templates: readonly TemplateFile[] | null;
  /** QueueAFiles has run, so a repeated save changes none of these cards. */
  readonly isFinal: boolean;
}

/** Templates beyond this would crowd everything else out of the ledger. */
export const MOST_TEMPLATE_CHARACTERS = 128_000;

export function fitsInLedger(templates: readonly TemplateFile[]): boolean {
  return JSON.stringify(templates).length <= MOST_TEMPLATE_CHARACTERS;
}
