// Whether the flats' light was steady. A change within a ramp would pass for non-linearity.
import { groupsOf, itemAt } from '../../support/lists.js';
import { median } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import type { FirstLook, Flat } from './first-look.js';
import { robustSpread } from './statistics.js';
import { linearised, stepsOf, type LinearityCurve, type Step } from './typical-curve.js';

const MOST_WOBBLE = 0.01;
const MOST_DRIFT = 0.015;
/** Flats that differ by more than this were meant to. */
const LEAST_DELIBERATE_STEP = 1.2;
const MOST_SHARE_AT_START = 0.2;
const ADVICE = 'let the lamp warm up, or steady its supply, and take the flats again';

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** By how much the typical pixel's rate strays from the curve in some step, beyond its noise. */
function wobbleOf(steps: readonly Step[], { wanderAdu }: FirstLook): number {
  const reads = groupsOf(steps, ({ read }) => read);
  const most = Math.max(...reads.map(({ length }) => length));
  const wobbles = reads
    .filter(({ length }) => length > 0.75 * most)
    .map((ofRead) => {
      const { centre, sigma } = robustSpread(ofRead.map(({ slowness }) => slowness));
      const shared = wanderAdu / median(ofRead.map(({ weight }) => weight));
      const noise = Math.hypot((1.25 * sigma) / Math.sqrt(ofRead.length), shared);
      return Math.abs(centre) > MOST_WOBBLE + 4 * noise ? Math.abs(centre) : 0;
    });
  return Math.max(0, ...wobbles);
}

/** The largest spread among flats that were meant to be alike. */
function driftOf(rates: readonly number[]): number {
  const sorted = rates.toSorted((a, b) => a - b);
  let [lowest, drift] = [itemAt(sorted, 0), 0];
  for (const [index, rate] of sorted.entries()) {
    if (rate > (sorted[index - 1] ?? rate) * LEAST_DELIBERATE_STEP) lowest = rate;
    drift = Math.max(drift, rate / lowest - 1);
  }
  return drift;
}

/** Says what is amiss. Gives the flats from faint to bright, and whether they can tell linearity. */
export function judgeLamp(
  look: FirstLook,
  curve: LinearityCurve,
): { flats: (Flat & { rate: number })[]; isSteady: boolean } {
  const flats = look.flats.map((flat) => {
    const { steps, rate } = stepsOf(flat, curve);
    return { ...flat, rate, wobble: wobbleOf(steps, look) };
  });
  const worst = flats.reduce((a, b) => (a.wobble >= b.wobble ? a : b));
  const top =
    curve.usableShare * Math.max(...flats.flatMap(({ levels }) => levels.filter(Number.isFinite)));
  const bend = linearised(curve, top) / top - 1;
  const drift = driftOf(flats.map(({ rate }) => rate));
  const trouble =
    worst.wobble > 0
      ? `the lamp drifts or flickers: in ${worst.track.nameOf(0)} its light strays by ${percent(worst.wobble)}`
      : bend < -2 * MOST_DRIFT &&
        `the lamp drifts: the flats' rate rises by ${percent(-2 * bend)} as the wells fill`;
  if (trouble) attention(`${trouble}, so linearity is not measured; ${ADVICE}`);
  else if (drift > MOST_DRIFT) {
    attention(
      `the lamp drifts by ${percent(drift)} from flat to flat. If it does so within them too, linearity is off by about ${percent(drift / flats.length / 2)}; ${ADVICE}`,
    );
  }
  const lowest = Math.min(...flats.map(({ levels }) => itemAt(levels, 0)));
  if (!trouble && lowest > MOST_SHARE_AT_START * top && flats.some(({ saturates }) => saturates)) {
    attention(
      `the flats hold ${Math.round(lowest)} ADU at their first fitted read, so linearity below that is a guess; dim the lamp or read faster`,
    );
  }
  return { flats: flats.sort((a, b) => a.rate - b.rate), isSteady: !trouble };
}
