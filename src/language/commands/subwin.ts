import type { Window } from '../../camera/windows.js';
import { defineSetting } from '../command.js';

const kinds = ['SW', 'HW', 'auto'] as const;

export type WindowKind = (typeof kinds)[number];

export type SubwinChange =
  | { readonly action: 'clear' | 'show' }
  | { readonly action: 'remove'; readonly id: number }
  | { readonly action: 'on' | 'off'; readonly kind: WindowKind | undefined }
  | { readonly action: 'define'; readonly kind: WindowKind | undefined; readonly window: Window };

export const subwinCommands = {
  subwin: defineSetting<SubwinChange>({
    syntax: [
      'subwin [SW|HW|auto] id x y width height',
      'subwin [SW|HW|auto] on|off',
      'subwin remove id',
      'subwin clear',
    ],
    help:
      'Windows, by their lower left corner in FITS coordinates. Software windows (the default) ' +
      'choose the pixels to keep; hardware windows choose the lines to clock, which shortens the ' +
      'read. auto derives the hardware windows from the software ones and switches both on.',
    parse(args) {
      const kind = args.optionalKeyword(kinds);
      if (args.asks()) return { action: 'show' };
      if (/^[a-z]/i.test(args.peek()?.text ?? '')) {
        const action = args.keyword('the action', ['on', 'off', 'clear', 'remove']);
        if (action === 'remove') return { action, id: args.integer('the id of the window', 1) };
        const laterKind = args.optionalKeyword(kinds);
        return action === 'clear' ? { action } : { action, kind: kind ?? laterKind };
      }
      const id = args.integer('the id of the window', 1);
      const [x, y] = [args.integer('x') - 1, args.integer('y') - 1];
      const [width, height] = [args.integer('the width', 1), args.integer('the height', 1)];
      return { action: 'define', kind, window: { id, x, y, width, height } };
    },
  }),
};
