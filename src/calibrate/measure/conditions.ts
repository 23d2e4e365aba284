// The conditions of a calibration, and whether its darks and flats share them.
import {
  areApart,
  conditionsOf,
  distinctConditions,
  otherConditions,
  type Condition,
} from '../../reduce/conditions.js';
import { groupsOf, itemAt } from '../../support/lists.js';
import { attention } from '../../offline/attention.js';
import type { Piece } from './pieces.js';

type Stated = Condition & { readonly path: string };

/** Darks first. Each read may have a header of its own. */
function statedIn({ darks, flats }: Piece): Stated[] {
  const parts = [...darks, ...flats].flatMap(({ track }) => track.parts);
  return [...new Map(parts.map(({ hdu, input }) => [hdu, input.path]))].flatMap(([hdu, path]) =>
    conditionsOf(hdu.header).map((condition) => ({ ...condition, path })),
  );
}

/** The two that lie farthest apart, since a slow drift may keep all close to the first. */
function extremesOf(all: readonly Stated[]): readonly [Stated, Stated] {
  const first = itemAt(all, 0);
  if (all.some(({ value }) => typeof value === 'string'))
    return [first, all.find(({ value }) => value !== first.value) ?? first];
  const sorted = all.toSorted((a, b) => Number(a.value) - Number(b.value));
  const [low, high] = [itemAt(sorted, 0), itemAt(sorted, -1)];
  const firstOf = ({ value }: Stated): number => all.findIndex((one) => one.value === value);
  const [earlier = 0, later = 0] = [firstOf(low), firstOf(high)].sort((a, b) => a - b);
  return [itemAt(all, earlier), itemAt(all, later)];
}

function doubtMixture(stated: readonly Stated[]): void {
  const apart = groupsOf(stated, ({ name }) => name)
    .map(extremesOf)
    .filter(([one, other]) => areApart(one, other));
  for (const pairs of groupsOf(apart, ([one, other]) => `${one.path}\n${other.path}`)) {
    const [model, odd] = itemAt(pairs, 0);
    const difference = otherConditions(
      pairs.map(([, other]) => other),
      pairs.map(([one]) => one),
    );
    attention(
      `${odd.path} was taken at ${difference} than ${model.path}, so the figures hold for neither; calibrate each setting by itself`,
    );
  }
}

/** Those of the first ramp that tells each. */
export function conditionsOfPieces(pieces: readonly Piece[]): Condition[] {
  return distinctConditions(
    pieces.flatMap((piece) => {
      const stated = statedIn(piece);
      doubtMixture(stated);
      return distinctConditions(stated);
    }),
  );
}
