import { basename } from 'node:path';
import { frameCount, frameEndSeconds } from '../../camera/readout-plan.js';
import { readTemplateFiles } from '../../config/template-files.js';
import { freshReading } from '../../devices/sensors/history.js';
import type { Labels } from '../../exposures/description.js';
import { counterNames, type Exposure } from '../../exposures/exposure.js';
import { formatCards } from '../../fits/card.js';
import { keywordSetBy } from '../../fits/template.js';
import { combinationFor } from '../../images/in-force.js';
import { stackOf } from '../../reduce/series.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { toAscii } from '../../support/text.js';
import { layoutsOf } from '../header/layout.js';
import { annotationsOf, describeFile } from '../header/primary.js';
import type { CardEdit } from '../jobs/hooks.js';
import { defineCommand, type Command, type Context } from '../language/command.js';
import { readRequestOf } from '../reading/request.js';
import { descriptionInForce } from '../saving/descriptions.js';
import { changeOwnView } from './own-view.js';

const LONGEST_TEXT = 4096;
const MOST_CARD_CHARACTERS = 200_000;

function boundedText(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  throw new GeirsError('limit', `header text may have at most ${LONGEST_TEXT} characters`);
}

function forHeader(typed: string, { attention }: Context): string {
  const text = toAscii(typed);
  if (text !== typed.replaceAll('\t', ' '))
    attention(`FITS headers hold only ASCII; this is now: ${text}`);
  return text;
}

function relabel(context: Context, change: (labels: Labels) => Partial<Labels>): void {
  const { store } = context;
  store.updateGroup('labels', change(store.parameters.labels));
  changeOwnView(context, ({ labels }) => ({ labels: { ...labels, ...change(labels) } }));
}

function labelCommand(name: 'object' | 'observer'): Command<string> {
  return {
    name,
    syntax: [`${name} [text]`],
    help: `The header's ${name.toUpperCase()}: all text up to an unquoted semicolon.`,
    parse: (args) => boundedText(args.text()),
    run(typed, context) {
      const text = forHeader(typed, context);
      relabel(context, () => ({ [name]: text }));
    },
    show: ({ store }) => `${name}: ${store.parameters.labels[name]}`,
  };
}

export const object = labelCommand('object');
export const observer = labelCommand('observer');

export const counter = defineCommand({
  name: 'counter',
  syntax: [`counter [${counterNames.join('|')} [clear|set n|incr [n]|decr [n]]]`],
  help:
    'The counters that the next read puts in its header. EXPO_NO rises by itself after each ' +
    'read. clear sets 0, or 1 for EXPO_NO.',
  parse(args) {
    const name = args.keyword('the counter', counterNames);
    if (args.asks()) return { name, step: 0 };
    const action = args.keyword('the action', ['clear', 'set', 'incr', 'decr']);
    if (action === 'clear') return { name, step: 0, value: name === 'EXPO_NO' ? 1 : 0 };
    if (action === 'set') return { name, step: 0, value: args.integer('the value') };
    return {
      name,
      step: (action === 'incr' ? 1 : -1) * (args.isEmpty() ? 1 : args.integer('the step')),
    };
  },
  run({ name, step, value }, { store }) {
    const count = (value ?? store.parameters.counters[name]) + step;
    store.updateGroup('counters', { [name]: count });
    return `counter: ${name} ${count}`;
  },
  show({ store }) {
    const { counters } = store.parameters;
    return `counter: ${counterNames.map((name) => `${name} ${counters[name]}`).join(' ')}`;
  },
});

/** The header that a read and a plain save would write now. */
async function comingHeader({ store, saver, attention }: Context): Promise<string> {
  const { parameters, configuration } = store;
  const exposure: Exposure = {
    ...readRequestOf(store, { macroName: '', endless: false }),
    clockMs: Date.now(),
    monotonicMs: 0,
    startSeconds: 0,
    progress: { state: 'complete' },
  };
  const { plan } = exposure;
  const stack = stackOf(
    combinationFor(exposure, parameters),
    { first: 0, count: 1 },
    frameCount(plan),
  );
  const content = {
    exposure,
    record: { sensors: (await freshReading(configuration)) ?? null, deviceChanges: [] },
    arrivalSeconds: Float64Array.from(frameEndSeconds(plan)),
    selected: { stack, number: 1, total: plan.cycles },
    layout: itemAt(layoutsOf(exposure, false), 0),
    fileName: basename((await saver.names.peek()).path),
  };
  const templates = await readTemplateFiles(configuration, attention);
  const description = { ...descriptionInForce(parameters, ''), templates };
  return formatCards(describeFile(content, annotationsOf(description, attention)).cards).join('\n');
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

export const fits = defineCommand({
  name: 'fits',
  syntax: ['fits [template line|clear]'],
  help:
    'Adds, removes or renames a card in every later primary header, after the geirsPhduAdd files. ' +
    'clear forgets these lines. Alone, it shows the coming header. From QueueAFiles, it changes ' +
    'only the save that runs the hook.',
  parse(args) {
    if (args.isQuery) return { action: 'show' } as const;
    const line = boundedText(args.text());
    if (line.toLowerCase() === 'clear') return { action: 'clear' } as const;
    return { action: 'add', line, keyword: keywordSetBy(line) } as const;
  },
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
});
