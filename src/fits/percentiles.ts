import { native, type View } from '../native/addon.js';
import { indices, padded } from '../support/numbers.js';
import { realCard, type Card } from './card.js';

/** PERCT025 to PERCT975, or at another spacing. None if every pixel is BLANK. */
export async function percentileCards(
  plane: View,
  stepAdu: number,
  spacing = 0.025,
): Promise<Card[]> {
  const perMille = Math.max(1, Math.round(spacing * 1000));
  const marks = indices(Math.ceil(1000 / perMille) - 1).map((index) => (index + 1) * perMille);
  const levels = await native.quantiles(
    plane,
    marks.map((mark) => mark / 1000),
  );
  return levels.map((level, index) => {
    const mark = (index + 1) * perMille;
    const comment = `[adu] ${mark / 10} % of the pixels lie below`;
    return realCard(`PERCT${padded(mark, 3)}`, level * stepAdu, comment, 4);
  });
}
