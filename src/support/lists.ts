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
