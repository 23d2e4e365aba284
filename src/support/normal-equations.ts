import { itemAt } from './lists.js';

/** They need no pivoting. Each row ends in its right side. Undefined if they have no one solution. */
export function solveNormalEquations(rows: number[][]): number[] | undefined {
  const diagonal = rows.map((row, index) => itemAt(row, index));
  for (const index of rows.keys()) {
    const pivot = itemAt(rows, index);
    if (!(itemAt(pivot, index) > 1e-12 * itemAt(diagonal, index))) return undefined;
    rows = rows.map((row) => {
      const factor = row === pivot ? 0 : itemAt(row, index) / itemAt(pivot, index);
      return row.map((value, column) => value - factor * itemAt(pivot, column));
    });
  }
  return rows.map((row, index) => itemAt(row, -1) / itemAt(row, index));
}
