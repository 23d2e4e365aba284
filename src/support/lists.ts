import { spreadOver } from './numbers.js';

/** For an index that the caller knows to be valid. Negative ones count from the end. */
export function itemAt<Item>(items: { at(index: number): Item | undefined }, index: number): Item {
  const item = items.at(index);
  if (item === undefined) throw new RangeError(`there is no item ${index}`);
  return item;
}

export function keysOf<Table extends object>(table: Table): (keyof Table & string)[] {
  return Object.keys(table) as (keyof Table & string)[];
}

export function findIgnoringCase<Name extends string>(
  names: readonly Name[],
  typed: string,
): Name | undefined {
  return names.find((name) => name.toLowerCase() === typed.toLowerCase());
}

/** In the order in which each key first comes. */
export function groupsOf<Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** At most so many of the items, evenly spread. */
export function someOf<Item>(items: readonly Item[], most: number): Item[] {
  return spreadOver(items.length, most).map((index) => itemAt(items, index));
}
