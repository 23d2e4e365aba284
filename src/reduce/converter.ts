/** How the converter's values stand for light. */
export interface Converter {
  /** The raw value at which it clips on the dark side, if any. */
  readonly floorAdu: number | undefined;
  /** Counts fall as light arrives. */
  readonly inverted: boolean;
}

/** Raw values times this grow with light. */
export function signOfLight({ inverted }: Pick<Converter, 'inverted'>): 1 | -1 {
  return inverted ? -1 : 1;
}
