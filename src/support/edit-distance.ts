import { itemAt } from './lists.js';
import { indices } from './numbers.js';

/** The fewest letters to add, drop, change or swap. */
export function editDistance(a: string, b: string): number {
  const rows = [indices(b.length + 1)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [itemAt(rows, -1), [i]];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const kept = isSwap
        ? itemAt(itemAt(rows, -2), j - 2) + 1
        : itemAt(above, j - 1) + Number(a[i - 1] !== b[j - 1]);
      row.push(Math.min(kept, itemAt(above, j) + 1, itemAt(row, j - 1) + 1));
    }
    rows.push(row);
  }
  return itemAt(itemAt(rows, -1), -1);
}
