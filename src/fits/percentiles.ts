import { native, type View } from '../native/addon.js';
import { indices, padded } from '../support/numbers.js';
import { realCard, type Card } from './card.js';

/** PERCT025 to PERCT975, or at another spacing. None if every pixel is BLANK. */
export async function percentileCards(
  plane: View,
  stepAdu: number,
  spacing = 0.025,
): Promise<Card[]> {
  const step = Math.max(1, Math.round(spacing * 1000));
  const perMilles = indices(Math.ceil(1000 / step) - 1).map((index) => (index + 1) * step);
  const levels = await native.quantiles(
    plane,
    perMilles.map((perMille) => perMille / 1000),
  );
  return levels.map((level, index) => {
    const perMille = (index + 1) * step;
    const comment = `[adu] ${perMille / 10} % of the pixels lie below`;
    return realCard(`PERCT${padded(perMille, 3)}`, level * stepAdu, comment, 4);
  });
}
