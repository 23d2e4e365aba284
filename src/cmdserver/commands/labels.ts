import { basename } from 'node:path';
import { frameCount, frameEndSeconds } from '../../camera/readout-plan.js';
import { readTemplateFiles } from '../../config/template-files.js';
import { freshReading } from '../../devices/sensors/history.js';
import { counterNames, type Exposure } from '../../exposures/exposure.js';
import { edited, orderInForce, type Edit } from '../../exposures/order.js';
import { formatCards } from '../../fits/card.js';
import { combinationFor } from '../../images/in-force.js';
import { imagesFrom } from '../../reduce/series.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { toAscii } from '../../support/text.js';
import type { Action, Actions, Context } from '../context.js';
import { layoutsOf } from '../header/layout.js';
import { annotationsOf, describeFile } from '../header/primary.js';
import { readRequestOf } from '../reading/request.js';
import { named, type Result } from '../results.js';
import { changeSetting } from './settings.js';

const MOST_CARD_CHARACTERS = 200_000;

export function forHeader(typed: string, { warn }: Context): string {
  const text = toAscii(typed);
  if (text !== typed.replaceAll('\t', ' '))
    warn.adjusted(`FITS headers hold only ASCII; this is now: ${text}`);
  return text;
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
  const order = { ...orderInForce(parameters, ''), templates };
  const cards = formatCards(describeFile(content, annotationsOf(order, warn)).cards);
  return { data: cards, text: cards.join('\n') };
}

function labelAction(name: 'object' | 'observer'): Required<Omit<Action<string>, 'malformed'>> {
  return {
    run(typed, context) {
      changeSetting(context, { key: name, value: forHeader(typed, context) });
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
      const edit: Edit =
        order.action === 'add'
          ? { key: 'fits', name: order.keyword ?? null, value: forHeader(order.line, context) }
          : { key: 'fits clear' };
      const { cards } = edited(store.parameters, edit).labels;
      if (cards.reduce((total, card) => total + card.length + 1, -1) > MOST_CARD_CHARACTERS) {
        throw new GeirsError('limit', "there are too many cards; send 'fits clear'");
      }
      const ofItsSave = context.hook()?.edits;
      if (ofItsSave) ofItsSave.push(edit);
      else changeSetting(context, edit);
      return undefined;
    },
  },
} satisfies Partial<Actions>;
