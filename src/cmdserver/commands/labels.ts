import { basename } from 'node:path';
import { frameCount, frameEndSeconds } from '../../camera/readout-plan.js';
import { readTemplateFiles } from '../../config/template-files.js';
import { freshReading } from '../../devices/sensors/history.js';
import type { Labels } from '../../exposures/description.js';
import { counterNames, type Exposure } from '../../exposures/exposure.js';
import { formatCards } from '../../fits/card.js';
import { keywordSetBy } from '../../fits/template.js';
import { combinationFor } from '../../images/in-force.js';
import { imagesFrom } from '../../reduce/series.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { toAscii } from '../../support/text.js';
import type { Action, Actions, Context } from '../context.js';
import { layoutsOf } from '../header/layout.js';
import { annotationsOf, describeFile } from '../header/primary.js';
import type { CardEdit } from '../jobs/hooks.js';
import { readRequestOf } from '../reading/request.js';
import { named, type Result } from '../results.js';
import { descriptionInForce } from '../saving/descriptions.js';
import { changeOwnSettings } from './own-settings.js';
const MOST_CARD_CHARACTERS = 200_000;

function forHeader(typed: string, { warn }: Context): string {
  const text = toAscii(typed);
  if (text !== typed.replaceAll('\t', ' '))
    warn.adjusted(`FITS headers hold only ASCII; this is now: ${text}`);
  return text;
}

function relabel(context: Context, change: (labels: Labels) => Partial<Labels>): void {
  const { store } = context;
  store.updateGroup('labels', change(store.parameters.labels));
  changeOwnSettings(context, ({ labels }) => ({ labels: { ...labels, ...change(labels) } }));
}

/** The header that a read and a plain save would write now. */
async function comingHeader({ store, saver, warn }: Context): Promise<Result> {
  const { parameters, configuration } = store;
  const exposure: Exposure = {
    ...readRequestOf(store, { macroName: '', endless: false }),
    clockMs: Date.now(),
    monotonicMs: 0,
    startSeconds: 0,
    progress: { state: 'complete' },
  };
  const { plan } = exposure;
  const stack = imagesFrom(combinationFor(exposure, parameters), frameCount(plan)).at(0);
  const content = {
    exposure,
    record: { sensors: (await freshReading(configuration)) ?? null, deviceChanges: [] },
    arrivalSeconds: Float64Array.from(frameEndSeconds(plan)),
    selected: { stack, number: 1, total: plan.cycles },
    layout: itemAt(layoutsOf(exposure, false), 0),
    fileName: basename((await saver.names.peek()).path),
  };
  const templates = await readTemplateFiles(configuration, warn.header);
  const description = { ...descriptionInForce(parameters, ''), templates };
  const cards = formatCards(describeFile(content, annotationsOf(description, warn)).cards);
  return { data: cards, text: cards.join('\n') };
}

/** A script that sets one card before every save must not pile up lines all night. */
function adding(line: string, keyword: string | undefined): CardEdit {
  return (earlier) => {
    const lastRename = earlier.findLastIndex((one) => /^[:!]/.test(one));
    const isOutdated = (one: string, index: number): boolean =>
      index > lastRename && keyword !== undefined && keywordSetBy(one) === keyword;
    return [...earlier.filter((one, index) => !isOutdated(one, index)), line];
  };
}

function labelAction(name: 'object' | 'observer'): Required<Omit<Action<string>, 'refused'>> {
  return {
    run(typed, context) {
      const text = forHeader(typed, context);
      relabel(context, () => ({ [name]: text }));
      if (name === 'object') (context.hook() ?? context).owner.client.ownObject = text;
    },
    show: ({ store }) => named(name, store.parameters.labels[name]),
  };
}

export const labelsActions = {
  object: labelAction('object'),
  observer: labelAction('observer'),

  counter: {
    run({ name, step, value }, { store }) {
      const count = (value ?? store.parameters.counters[name]) + step;
      store.updateGroup('counters', { [name]: count });
      return named('counter', { [name]: count }, `${name} ${count}`);
    },
    show({ store }) {
      const { counters } = store.parameters;
      return named(
        'counter',
        counters,
        counterNames.map((name) => `${name} ${counters[name]}`).join(' '),
      );
    },
  },

  fits: {
    run(order, context) {
      const { store } = context;
      if (order.action === 'show') return comingHeader(context);
      const edit: CardEdit =
        order.action === 'add' ? adding(forHeader(order.line, context), order.keyword) : () => [];
      const editOwnSave = context.hook()?.editCards;
      if (edit(store.parameters.labels.cards).join().length > MOST_CARD_CHARACTERS) {
        throw new GeirsError('limit', "there are too many cards; send 'fits clear'");
      }
      if (editOwnSave) editOwnSave(edit);
      else relabel(context, ({ cards }) => ({ cards: edit(cards) }));
      return undefined;
    },
  },
} satisfies Partial<Actions>;
