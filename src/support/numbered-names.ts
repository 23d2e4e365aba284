// Names that differ only in their numbers, such as frame_2 and frame_10.
import { itemAt } from './lists.js';

const digitsIn = (name: string): string[] => name.match(/\d+/g) ?? [];

/** As text, but as if all numbers were padded to one length. */
export function compareNumbered(one: string, other: string): number {
  const padded = (name: string): string =>
    name.replace(/\d+/g, (digits) => digits.padStart(20, '0')) + `\0${name}`;
  const [first, second] = [padded(one), padded(other)];
  return Number(first > second) - Number(first < second);
}

/** For each place of a number, its value in each name. None if the names differ otherwise. */
export function numbersIn(names: readonly string[]): number[][] {
  if (new Set(names.map((name) => name.replace(/\d+/g, '0'))).size !== 1) return [];
  const rows = names.map(digitsIn);
  return itemAt(rows, 0).map((_, place) => rows.map((row) => Number(row[place])));
}

/** Whether a shell may have sorted them so. Its locale puts 10 either before or after 1. */
export function areSortedAsText(names: readonly string[]): boolean {
  const follows = (name: string, previous: number): boolean => {
    const [before, after] = [digitsIn(itemAt(names, previous)), digitsIn(name)];
    const place = before.findIndex((digits, at) => digits !== after[at]);
    const [earlier = '', later = ''] = [before[place], after[place]];
    return earlier < later || earlier.startsWith(later);
  };
  return numbersIn(names).length > 0 && names.slice(1).every(follows);
}
