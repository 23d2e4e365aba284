import type { FloatArray, View } from '../../native/addon.js';

/** In place. */
export function flip(
  { data, width, height }: View<FloatArray>,
  leftRight = false,
  upDown = false,
): void {
  if (upDown) data.reverse();
  if (leftRight === upDown) return;
  for (let y = 0; y < height; y++) data.subarray(y * width, (y + 1) * width).reverse();
}
