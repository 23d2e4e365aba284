import { counterNames } from '../../exposures/exposure.js';
import { keywordSetBy } from '../../fits/template.js';
import { GeirsError } from '../../support/errors.js';
import { defineCommand, defineSetting, type Definition } from '../command.js';

const LONGEST_TEXT = 4096;

export function boundedText(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  throw new GeirsError('limit', `header text may have at most ${LONGEST_TEXT} characters`);
}

function label(name: 'object' | 'observer'): Definition<string> {
  return {
    syntax: [`${name} [text]`],
    help: `The header's ${name.toUpperCase()}: all text up to an unquoted semicolon.`,
    parse: (args) => boundedText(args.text()),
  };
}

export const labelsCommands = {
  object: defineSetting(label('object')),
  observer: defineSetting(label('observer')),

  counter: defineSetting({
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
  }),

  fits: defineCommand({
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
  }),
};
