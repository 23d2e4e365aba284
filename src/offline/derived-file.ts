import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { fileExistsError } from '../disk/whole-file.js';
import { textCard, type Card } from '../fits/card.js';
import type { FitsInput, InputHdu } from '../fits/input.js';
import { derivedCards, portableCards } from '../fits/keywords.js';
import { writeFits, type OutputHdu, type OutputOptions } from '../fits/output.js';
import { tracksOf, type Track } from '../fits/raw-series.js';

export interface Derivation {
  /** Gives its cards and its layout. */
  readonly model: FitsInput;
  readonly cards: readonly Card[];
  readonly imageFor: (track: Track, position: number) => OutputHdu | Promise<OutputHdu>;
}

/** That of an extension, for a file whose cards come from the primary header. */
export function unitCards({ header }: InputHdu): Card[] {
  const unit = header.text('BUNIT');
  return unit === undefined ? [] : [textCard('BUNIT', unit, 'unit of the pixels')];
}

export function history(text: string): Card {
  return { keyword: 'HISTORY', comment: text };
}

/** Without `.fits`, `.fits.gz` or `[extension]`. */
export function stemOf(path: string): string {
  return path.replace(/(\.(fits?|fts))?(\.gz|\.fz)?(\[[^/]*\])?$/i, '');
}

export function primaryFor(path: string, model: FitsInput, own: readonly Card[]): Card[] {
  return derivedCards(model.primary.cards, [textCard('FILENAME', basename(path), ''), ...own]);
}

async function* hdusOf(
  path: string,
  { model, cards, imageFor }: Derivation,
): AsyncGenerator<OutputHdu> {
  if (model.images[0]?.index !== 0) yield { cards: primaryFor(path, model, cards) };
  for (const [position, track] of tracksOf([model]).entries()) {
    const { hdu } = track;
    const made = await imageFor(track, position);
    const all =
      hdu.index === 0
        ? primaryFor(path, model, [...cards, ...made.cards])
        : [...portableCards(hdu.cards), ...made.cards];
    yield { ...made, cards: all };
  }
}

/** Writes a file with one new image for each of the model's. */
export async function writeDerived(
  path: string,
  derivation: Derivation,
  options: OutputOptions = { overwrite: false },
): Promise<void> {
  if (!options.overwrite && existsSync(path)) throw fileExistsError(path);
  await writeFits(path, hdusOf(path, derivation), options);
}
