import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileExistsError } from '../disk/whole-file.js';
import { textCard, type Card } from '../fits/card.js';
import type { FitsInput } from '../fits/input.js';
import { derivedCards, portableCards, replacingCards } from '../fits/keywords.js';
import { PlacedOutput } from '../fits/placed-output.js';
import { withAllFits } from '../fits/raw-series.js';
import type { Tally } from '../native/addon.js';
import { attention } from '../offline/attention.js';
import {
  addDestriped,
  destripeWarnings,
  NOT_DESTRIPED,
  type Destriped,
} from '../reduce/destripe.js';
import { addTally, emptyTally } from '../reduce/warnings.js';
import { itemAt } from '../support/lists.js';
import { Progress } from '../offline/progress.js';
import { doubtSums } from '../ramp-files/damage.js';
import { detectorsOf } from '../ramp-files/detectors.js';
import { assumptionsOf, fileCards, imageCards, noiseCards, withoutStaleTimes } from './cards.js';
import { doubtInput, doubtResults } from './doubts.js';
import { planFor, type Plan, type ReduceOptions } from './plan.js';
import { ResultHdus } from './result-hdus.js';
import { reducePlan } from './track-reducer.js';

/** Its own name, numbered if it has none or shares it. */
function extensionName(plans: readonly Plan[], index: number): string {
  const names = plans.map(({ first }) => first.track.hdu.header.text('EXTNAME') ?? 'SCI');
  const name = itemAt(names, index);
  return names.filter((other) => other === name).length > 1 ? `${name}${index + 1}` : name;
}

/** One image goes in the primary HDU; chips and windows stay extensions. */
async function fillOutput(
  output: PlacedOutput,
  plans: readonly Plan[],
  moreCards: readonly Card[],
  progress: Progress,
  onTally: (tally: Tally) => void,
): Promise<Destriped> {
  let destriped = NOT_DESTRIPED;
  const model = itemAt(plans, 0);
  const { hdu: firstHdu, input } = itemAt(model.first.track.parts, 0);
  const isExtension = plans.length > 1 || firstHdu.header.value('HDUVERS') !== undefined;
  const isNoiseAlike = new Set(plans.map((plan) => JSON.stringify(noiseCards(plan)))).size === 1;
  const ofFile = [
    ...imageCards(model),
    ...(isNoiseAlike ? noiseCards(model) : []),
    ...fileCards(model),
    ...moreCards,
  ];
  if (isExtension)
    output.add({ cards: derivedCards(withoutStaleTimes(input.primary.cards, model), ofFile) });
  for (const [index, plan] of plans.entries()) {
    const { hdu } = plan.first.track;
    const inherited = portableCards(
      withoutStaleTimes(isExtension ? hdu.cards : hdu.header.cards, plan),
    ).filter(({ keyword }) => keyword !== 'EXTNAME');
    const cards = isExtension
      ? [
          textCard('EXTNAME', extensionName(plans, index), ''),
          ...replacingCards(inherited, [...imageCards(plan), ...noiseCards(plan)]),
        ]
      : derivedCards(inherited, ofFile);
    const onProgress = (share: number): void => progress.show((index + share) / plans.length);
    const counts = await reducePlan(
      plan,
      { onProgress, onTally },
      (shape) => new ResultHdus(output, shape, cards, isExtension),
    );
    destriped = addDestriped(destriped, counts);
  }
  return destriped;
}

export async function reduceFiles(
  paths: readonly string[],
  options: ReduceOptions,
  moreCards: readonly Card[] = [],
): Promise<void> {
  const overwrite = options.overwrite ?? false;
  if (!overwrite && existsSync(options.output)) throw fileExistsError(options.output);
  const reduce = async (inputs: FitsInput[]): Promise<void> => {
    const plans: Plan[] = [];
    const tracks = detectorsOf(inputs, options, options.combine ?? false);
    for (const position of tracks.keys()) plans.push(await planFor(tracks, position, options));
    // The checks run in JavaScript while the cores are busy with the first strips.
    const doubts = (async () => {
      for (const plan of plans) await doubtInput(plan);
      await doubtSums(inputs);
    })();
    doubts.catch(() => undefined);
    const progress = new Progress('reducing');
    let [total, destriped] = [emptyTally, NOT_DESTRIPED];
    const fill = async (output: PlacedOutput): Promise<void> => {
      destriped = await fillOutput(
        output,
        plans,
        moreCards,
        progress,
        (tally) => (total = addTally(total, tally)),
      );
      await doubts;
    };
    await PlacedOutput.write(options.output, overwrite, fill).finally(async () => {
      progress.end();
      await Promise.allSettled([doubts]);
    });
    doubtResults(total, itemAt(plans, 0));
    for (const warning of destripeWarnings(destriped)) attention(warning);
    progress.sayAssumed(assumptionsOf(plans));
  };
  await withAllFits(paths, reduce, dirname(resolve(options.output)));
}
