import type { ReadModeName } from '../camera/read-modes.js';
import type { Readout } from '../camera/readout-plan.js';
import type { TemplateFile } from '../config/template-files.js';
import { keywordSetBy } from '../fits/template.js';
import type { Reduction } from '../reduce/settings.js';
import type { OwnerId } from './owner-id.js';

/** The observer's part of the header. */
export interface Labels {
  readonly object: string;
  readonly observer: string;
  /** Template lines from `fits`. */
  readonly cards: readonly string[];
}

export const defaultLabels: Labels = { object: 'unknown', observer: 'unknown', cards: [] };

/** The settings that all clients share, and that can still change after a `read`. */
export interface Editable {
  readonly labels: Labels;
  readonly reduction: Reduction;
  /** The options of the saves that are wanted at the read's end; undefined for none. */
  readonly autosave: string | undefined;
}

/** All that decides an exposure's files, beside its pixels. */
export interface Order extends Editable {
  readonly readout: Readout;
  /** How the frames are combined: SAVEMODE. */
  readonly mode: ReadModeName;
  /** TPLNAME, or empty. */
  readonly macroName: string;
  /** Null if they could not be read, or were too large to outlast a restart. */
  readonly templates: readonly TemplateFile[] | null;
  /** QueueAFiles has had its say, so it changes nothing in a repeated save. */
  readonly isSettled: boolean;
}

export function orderInForce(
  { labels, reduction, autosave, readout }: Editable & Pick<Order, 'readout'>,
  macroName: string,
): Order {
  const { mode } = readout;
  return {
    labels,
    reduction,
    autosave,
    readout,
    mode,
    macroName,
    templates: null,
    isSettled: false,
  };
}

/** What one command does to those settings. JSON has no undefined, so null stands for it. */
export type Edit =
  | { readonly key: 'object' | 'observer'; readonly value: string }
  | { readonly key: 'autosave'; readonly value: string | null }
  | {
      readonly key: 'use';
      readonly name: keyof Reduction;
      readonly value: NonNullable<Reduction[keyof Reduction]> | null;
    }
  /** Only a line that sets a card has a name, which is the keyword. */
  | { readonly key: 'fits'; readonly name: string | null; readonly value: string }
  | { readonly key: 'fits clear' }
  /** It recombines the exposures up to that serial, which had ended by then. */
  | ({ readonly key: 'ctype'; readonly upTo: number } & Pick<Readout, 'mode' | 'reads'>);

/**
 * Whose exposure a change may be meant for. A client that has never sent `read` may be naming what
 * another one saves, and any client what its macro saves. A `read` claims the changes before it.
 */
export type Reach = 'anybody' | 'its macro' | 'itself';

export type Change = Edit & {
  readonly id: number;
  readonly by: OwnerId;
  readonly reach: Reach;
  /** A `read` has warned its author that another client has replaced it. */
  readonly isTold?: true;
};

export function isRename(line: string): boolean {
  return line.startsWith(':') || line.startsWith('!');
}

/** To parse every line again for each new one would take the square of their number. */
const keywordsOf = new WeakMap<readonly string[], readonly (string | null)[]>();

/** A script that sets one card before every save must not pile up lines all night. */
function withCard(cards: readonly string[], line: string, keyword: string | null): string[] {
  const known = keywordsOf.get(cards) ?? cards.map((card) => keywordSetBy(card) ?? null);
  const at = keyword === null ? -1 : known.lastIndexOf(keyword);
  const isOutdated = at >= 0 && !cards.slice(at).some(isRename);
  const rest = <Item>(all: readonly Item[]): readonly Item[] =>
    isOutdated ? all.toSpliced(at, 1) : all;
  const changed = rest(cards).concat(line);
  keywordsOf.set(changed, rest(known).concat([keyword]));
  return changed;
}

export function edited<Settings extends Editable>(settings: Settings, edit: Edit): Settings {
  const { labels, reduction } = settings;
  switch (edit.key) {
    case 'object':
    case 'observer':
      return { ...settings, labels: { ...labels, [edit.key]: edit.value } };
    case 'fits':
      return {
        ...settings,
        labels: { ...labels, cards: withCard(labels.cards, edit.value, edit.name) },
      };
    case 'fits clear':
      return { ...settings, labels: { ...labels, cards: [] } };
    case 'use':
      return { ...settings, reduction: { ...reduction, [edit.name]: edit.value ?? undefined } };
    case 'autosave':
      return { ...settings, autosave: edit.value ?? undefined };
    case 'ctype':
      return settings;
  }
}

/** What QueueAFiles has done: its `fits` commands, and the template files before and after it. */
export interface HookWork {
  readonly edits: readonly Edit[];
  readonly before: readonly TemplateFile[];
  readonly after: readonly TemplateFile[];
}

export function settled(order: Order, { edits, before, after }: HookWork): Order {
  if (order.isSettled) return order;
  const stateIn = (files: readonly TemplateFile[], wanted: string): string | undefined =>
    JSON.stringify(files.find(({ path }) => path === wanted));
  const isTouched = ({ path }: TemplateFile): boolean =>
    stateIn(before, path) !== stateIn(after, path);
  const kept = (order.templates ?? []).filter((file) => !isTouched(file));
  const templates = [...kept, ...after.filter(isTouched)].sort((a, b) => a.rank - b.rank);
  return { ...edits.reduce(edited, order), templates, isSettled: true };
}
