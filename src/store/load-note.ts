// What `init camera` has loaded last, so that a later start can know the controller again.
import { readFile, rm } from 'node:fs/promises';
import { statePath } from '../config/state-folder.js';
import type { Load } from '../controllers/standing.js';
import { withinDiskTimeout } from '../disk/calls.js';
import { replaceFile } from '../disk/whole-file.js';

const FORMAT = 1;

export type LoadNote = Omit<Load, 'setup'>;

const notePath = (): string => statePath('controller.json');

/** Undefined if there is none for that controller, or none that can be used. */
export async function readLoadNote(
  controller: string,
  path = notePath(),
): Promise<LoadNote | undefined> {
  try {
    const text = await withinDiskTimeout(path, () => readFile(path, 'utf8'));
    const note = JSON.parse(text) as Partial<LoadNote> & { format?: number; controller?: string };
    const { recipe, findings, unconfirmed } = note;
    const isOurs = note.format === FORMAT && note.controller === controller;
    return isOurs && recipe && findings && unconfirmed
      ? { recipe, findings, unconfirmed }
      : undefined;
  } catch {
    return undefined;
  }
}

export function writeLoadNote(controller: string, load: LoadNote | undefined): Promise<void> {
  const { recipe, findings, unconfirmed } = load ?? {};
  const text = `${JSON.stringify({ format: FORMAT, controller, recipe, findings, unconfirmed })}\n`;
  return withinDiskTimeout(notePath(), () =>
    load ? replaceFile(notePath(), text) : rm(notePath(), { force: true }),
  );
}
