// Where a file's labels, templates and settings come from.
import { readTemplateFiles, type TemplateFile } from '../../config/template-files.js';
import { fitsInLedger, type Description } from '../../exposures/description.js';
import { keywordSetBy } from '../../fits/template.js';
import type { Parameters } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import type { CardEdit } from '../jobs/hooks.js';

/** The rest of the ledger is kept free for the failures and hooks of the jobs that it holds. */
const FULLEST_LEDGER = 0.6;

export function requireRoomInLedger(store: Store): void {
  if (store.ledgerFullness < FULLEST_LEDGER) return;
  throw new GeirsError('limit', "too much is waiting to be saved; send 'sync' or 'fits clear'");
}

export function descriptionInForce(
  { labels, reduction, readout }: Parameters,
  macroName: string,
): Description {
  return { labels, reduction, mode: readout.mode, macroName, templates: null, isFinal: false };
}

/** Without its templates, if they are too large for the ledger. */
export function storable(description: Description): Description {
  const { templates } = description;
  return templates && !fitsInLedger(templates) ? { ...description, templates: null } : description;
}

/** Never fails: a save that finds no templates here reads them itself, and names the trouble. */
export async function descriptionAtRead(store: Store, macroName: string): Promise<Description> {
  const description = descriptionInForce(store.parameters, macroName);
  const troubles: string[] = [];
  const templates = await readTemplateFiles(store.configuration, (text) => troubles.push(text));
  return troubles.length > 0 ? description : storable({ ...description, templates });
}

/** What a save has found out by the time that it composes its headers. */
export interface SaveFindings {
  readonly templates: readonly TemplateFile[];
  /** The same before QueueAFiles ran. */
  readonly templatesBeforeHook: readonly TemplateFile[];
  readonly cardEdits: readonly CardEdit[];
}

/** Frozen templates, with the files that QueueAFiles has written or removed. */
function withHooksFiles(
  frozen: readonly TemplateFile[],
  { templates, templatesBeforeHook }: SaveFindings,
): TemplateFile[] {
  const textIn = (files: readonly TemplateFile[], wanted: string): string | undefined =>
    files.find(({ path }) => path === wanted)?.lines.join('\n');
  const isChanged = ({ path }: TemplateFile): boolean =>
    textIn(templates, path) !== textIn(templatesBeforeHook, path);
  return [...frozen.filter((file) => !isChanged(file)), ...templates.filter(isChanged)].sort(
    (a, b) => a.rank - b.rank,
  );
}

/** A description that QueueAFiles has completed once keeps all that it had. */
export function completed(description: Description, findings: SaveFindings): Description {
  const { labels, templates: frozen, isFinal } = description;
  const edited = findings.cardEdits.reduce((cards, edit) => edit(cards), labels.cards);
  if (!isFinal) {
    const templates = frozen ? withHooksFiles(frozen, findings) : findings.templates;
    return { ...description, labels: { ...labels, cards: edited }, templates, isFinal: true };
  }
  const known = new Set([undefined, ...labels.cards.map(keywordSetBy)]);
  const cards = [...labels.cards, ...edited.filter((line) => !known.has(keywordSetBy(line)))];
  return { ...description, labels: { ...labels, cards }, templates: frozen ?? findings.templates };
}
