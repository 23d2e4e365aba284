// What an observer must have been asked before a button's command is carried out.
import { endangered, isOfPage, ownerInWords, type MemoryRow, type Reach } from './memory.js';

export interface Situation {
  readonly jobs: readonly string[];
  readonly autosave: string | null;
  readonly inMemory: readonly MemoryRow[];
}

/** What a command does. */
export interface Effects {
  /** Which exposures it overwrites or ends. */
  readonly reach?: Reach | undefined;
  readonly moves?: boolean | undefined;
  /** It switches autosave, or its reads have no other save. */
  readonly autosave?: 'on' | 'off' | 'needed' | undefined;
}

export interface Asker {
  readonly page: string;
  /** Its own exposures may be overwritten. */
  readonly isQuickLook: boolean;
}

export interface Doubt {
  /** An answer holds for all with the same key, such as the cycles of an endless read. */
  readonly key: string;
  readonly text: string;
}

export const ONLY_A_RANGE =
  'First and last is set, so only those images of each exposure will be saved.';

function doubtsOfJobs(
  { jobs, autosave: inForce }: Situation,
  { reach, moves, autosave }: Effects,
): string[] {
  const [hasRead, hasMacro] = ['read', 'macro'].map((job) => jobs.includes(job));
  return [
    moves &&
      (hasRead || hasMacro) &&
      `A ${hasRead ? 'read' : 'macro'} is running, and a move now may spoil its exposure.`,
    hasMacro && reach === 'quit' && 'A macro is running, and will be stopped.',
    hasMacro &&
      (reach === 'next' || reach === 'all') &&
      !moves &&
      'A macro is running. A read of yours may make it fail, and its reads will overwrite yours.',
    hasMacro &&
      autosave === 'on' &&
      'A macro is running. If it saves by itself, every file will be written twice.',
    hasMacro &&
      autosave === 'off' &&
      'A macro is running, and may count on autosave for its files.',
    hasRead &&
      !hasMacro &&
      autosave === 'off' &&
      'A read is running, whose exposures will then not be saved.',
    autosave === 'needed' &&
      inForce === null &&
      'Autosave is off, so each exposure will be overwritten unsaved.',
    autosave === 'needed' && /-[fl] \d/.test(inForce ?? '') && ONLY_A_RANGE,
  ].filter((text) => typeof text === 'string');
}

function fateOf({ keeping, savesToRepeat }: MemoryRow, reach: Reach): string {
  if (reach === 'others' && keeping === 'being read')
    return 'be spoilt by any move, and overwritten';
  if (reach !== 'quit') return 'be overwritten';
  if (keeping === 'being read') return 'be cut short';
  return savesToRepeat.length > 0 ? 'stay in shared memory for the next start' : 'be lost';
}

export function doubtsOf(
  situation: Situation,
  effects: Effects,
  { page, isQuickLook }: Asker,
): Doubt[] {
  const { reach } = effects;
  const ofJobs = doubtsOfJobs(situation, effects).map((text) => ({ key: text, text }));
  if (!reach) return ofJobs;
  const ofLosses = endangered(situation.inMemory, reach)
    .filter((row) => reach === 'quit' || !(isQuickLook && isOfPage(row, page)))
    .map((row) => ({
      key: String(row.turn),
      text: `Exposure ${row.label}, of ${ownerInWords(row, page)}, is ${row.keeping}, and will ${fateOf(row, reach)}.`,
    }));
  return [...ofJobs, ...ofLosses];
}
