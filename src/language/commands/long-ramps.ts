import { FEWEST_METER_PIXELS, type Meter } from '../../exposures/meter.js';
import { GeirsError } from '../../support/errors.js';
import { defineCommand, defineSetting, noArguments } from '../command.js';

export const longRampCommands = {
  spool: defineSetting({
    syntax: ['spool [folder|off]'],
    help:
      'Writes every frame of later reads to that folder as it arrives, and makes the folder. The ' +
      'shared memory is then a ring, and only the disk limits a read. A start finds the frames after a power cut.',
    parse(args) {
      const { text, quoted } = args.take('the folder');
      if (text === '') throw new GeirsError('syntax', 'the folder is missing');
      return { folder: !quoted && /^off$/i.test(text) ? undefined : text };
    },
  }),

  finish: defineCommand({
    help:
      'Ends the read after the frame under way, as a complete and shorter exposure; in a mode ' +
      'that is no ramp, after the cycle. It replies at once, and a macro goes on.',
    parse: noArguments,
  }),

  meter: defineSetting({
    syntax: ['meter [x y width height [goal]]', 'meter off'],
    help:
      'After each frame of a ramp, measures the median signal that the area has gathered, its rate, ' +
      'and the time to the goal. The area is given like a subwindow. At the goal, in ADU, it finishes the read.',
    parse(args): { meter: Meter | undefined } {
      if (!args.nextIsNumber) {
        args.keyword('the word', ['off']);
        return { meter: undefined };
      }
      const [x, y] = [args.integer('x', 1) - 1, args.integer('y', 1) - 1];
      const [width, height] = [args.integer('the width', 1), args.integer('the height', 1)];
      const goalAdu = args.isEmpty() ? null : args.number('the goal', { min: 1, max: 65_535 });
      if (width * height >= FEWEST_METER_PIXELS)
        return { meter: { area: { x, y, width, height }, goalAdu } };
      throw new GeirsError(
        'range',
        `the meter needs ${FEWEST_METER_PIXELS} pixels or more, so that one hit cannot fool it`,
      );
    },
  }),
};
