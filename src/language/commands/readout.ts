import { readModeNames, readModes, type Grouping } from '../../camera/read-modes.js';
import type { Readout } from '../../camera/readout-plan.js';
import { GeirsError } from '../../support/errors.js';
import { LONGEST_WAIT_SECONDS } from '../../support/waiting.js';
import type { Arguments } from '../arguments.js';
import { defineQuery, defineSetting } from '../command.js';

const MOST_UNKEPT_FRAMES = 1_000_000;

const ungrouped = readModeNames.filter((mode) => readModes[mode].reads !== 'grouped');
const withCount = ungrouped.filter((mode) => typeof readModes[mode].reads === 'string');

function parseGroups(args: Arguments): { reads: number; grouping: Grouping } {
  const groups = args.isEmpty() ? 2 : args.integer('the number of groups', 1);
  const reads = args.isEmpty() ? 1 : args.integer('the number of reads in a group', 1);
  const drops = args.isEmpty() ? 0 : args.integer('the number of drops', 0, MOST_UNKEPT_FRAMES);
  if (groups * reads < 2) throw new GeirsError('range', 'a ramp needs two reads or more');
  return { reads: groups * reads, grouping: { reads, drops } };
}

export const readoutCommands = {
  ctype: defineSetting({
    syntax: [
      `ctype [${ungrouped.join('|')} [N]]`,
      'ctype srre N file',
      'ctype macc groups reads drops',
    ],
    help:
      `The read mode. ${withCount.join(', ')} take N frames a cycle ` +
      '(default 2), cut to what fits in memory. macc is a ramp of groups of reads, with dropped ' +
      'frames between the groups; every read is kept, and fitted against its time. ' +
      'After a read, a mode with as many frames changes ' +
      "how the next save combines them. The file replaces srre's reset windows.",
    parse(args): Pick<Readout, 'mode' | 'reads' | 'grouping'> & { file?: string } {
      const mode = args.keyword('the read mode', readModeNames);
      const rule = readModes[mode].reads;
      if (typeof rule === 'number') return { mode, reads: rule };
      if (rule === 'grouped') return { mode, ...parseGroups(args) };
      const reads = args.isEmpty() ? 2 : args.integer('the number of reads', 2);
      const hasFile = readModes[mode].resetsWindows && !args.isEmpty();
      return { mode, reads, ...(hasFile && { file: args.word('the file of reset windows') }) };
    },
  }),

  resets: defineSetting({
    syntax: ['resets [N]'],
    help: "The reset frames before each cycle; at first 1, or what the site's file says.",
    parse: (args) => args.integer('the number of resets', 1, MOST_UNKEPT_FRAMES),
  }),

  itime: defineSetting({
    syntax: ['itime [seconds] [-stdout]'],
    help:
      'The integration time. The request is remembered, and the larger of it and the shortest ' +
      'possible time is in force. In cntsr it sets the number of reads; in macc the groups set it. -stdout gives the bare number.',
    parse(args) {
      const bare = args.option('-stdout');
      const bounds = { min: 0, max: LONGEST_WAIT_SECONDS };
      const isQuery = args.asks();
      return { bare, seconds: isQuery ? undefined : args.number('the integration time', bounds) };
    },
  }),

  crep: defineSetting({
    syntax: ['crep [N]'],
    help: 'The number of cycles in one read, cut to what fits in memory.',
    parse: (args) => args.integer('the number of cycles', 1),
  }),

  ctime: defineQuery(
    'The cycle time in seconds. A read lasts crep times as long, after the idle cycle has ended.',
  ),
};
