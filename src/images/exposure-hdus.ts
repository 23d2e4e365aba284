// The HDUs of an exposure's file, be it bound for a disk or for a client.
import type { Rect } from '../camera/geometry.js';
import type { Card } from '../fits/card.js';
import { Header } from '../fits/header.js';
import type { OutputHdu } from '../fits/output.js';
import { percentileCards } from '../fits/percentiles.js';
import type { Tally } from '../native/addon.js';
import { correctionWarnings } from '../reduce/correction-warnings.js';
import { correctionsFor } from '../reduce/corrections.js';
import { addDestriped, destripeWarnings, NOT_DESTRIPED, unlitCard } from '../reduce/destripe.js';
import { productHdus } from '../reduce/product-hdus.js';
import type { Stack } from '../reduce/series.js';
import { addTally, emptyTally, savedPixelWarnings } from '../reduce/warnings.js';
import type { Snapshot } from '../store/frame-buffer.js';
import type { Watch } from './method.js';
import { Planes } from './planes.js';

/** All of a file but its pixels, in a form that can cross to another process. */
export type FilePlan = {
  readonly stack: Stack;
  readonly withErrors: boolean;
  readonly primary: readonly Card[];
} & (
  | { readonly rect: Rect }
  | { readonly extensions: readonly { readonly rect: Rect; readonly cards: readonly Card[] }[] }
);

/** Only if it ends without an error are the pixels that it gave those of that exposure. */
export async function* hdusOf(
  snapshot: Snapshot,
  plan: FilePlan,
  warn: (text: string) => void,
  watch: Watch = {},
): AsyncGenerator<OutputHdu> {
  const { stack, withErrors, primary } = plan;
  const corrections = await correctionsFor(stack.combination, snapshot.exposure.camera);
  const warnings = await correctionWarnings(corrections, {
    regions: snapshot.regions,
    header: new Header(primary),
    inverted: false,
    patchOf: (patch, read) => snapshot.load(patch, { first: stack.frames.first + read, count: 1 }),
  });
  for (const warning of warnings) warn(warning);
  let total = emptyTally;
  const onTally = (tally: Tally): void => void (total = addTally(total, tally));
  let destriped = NOT_DESTRIPED;
  const planesOf = async (rect: Rect): Promise<{ planes: Planes; own: Card[] }> => {
    const planes = await Planes.of({ ...watch, snapshot, stack, rect, withErrors, onTally });
    destriped = addDestriped(destriped, planes.destriped);
    return { planes, own: planes.isDestriped ? [unlitCard(planes.destriped)] : [] };
  };
  if ('rect' in plan) {
    const { planes, own } = await planesOf(plan.rect);
    yield* productHdus(planes, [...primary, ...own]);
    planes.release();
  } else {
    yield { cards: primary };
    for (const { rect, cards } of plan.extensions) {
      const { planes, own } = await planesOf(rect);
      const percentiles = await percentileCards(await planes.lastPlane(), planes.stepAdu);
      yield* productHdus(planes, [...cards, ...own, ...percentiles], true);
      planes.release();
    }
  }
  for (const warning of destripeWarnings(destriped)) warn(warning);
  for (const warning of savedPixelWarnings(total)) warn(warning);
  // The ledger keeps reads out of a buffer that is being saved, but not out of one that is being sent.
  if (!snapshot.intact) throw new Error('its frames were overwritten meanwhile');
}
