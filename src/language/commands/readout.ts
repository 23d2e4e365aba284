import { readModeNames, readModes, takesReadCount } from '../../camera/read-modes.js';
import { LONGEST_WAIT_SECONDS } from '../../support/waiting.js';
import { defineQuery, defineSetting } from '../command.js';

export const readoutCommands = {
  ctype: defineSetting({
    syntax: [`ctype [${readModeNames.join('|')} [N]]`, 'ctype srre N file'],
    help:
      `The read mode. ${readModeNames.filter(takesReadCount).join(', ')} take N frames a cycle ` +
      '(default 2), cut to what fits in memory. After a read, a mode with as many frames changes ' +
      "how the next save combines them. The file replaces srre's reset windows.",
    parse(args) {
      const mode = args.keyword('the read mode', readModeNames);
      const rule = readModes[mode].reads;
      if (typeof rule === 'number') return { mode, reads: rule };
      const reads = args.isEmpty() ? 2 : args.integer('the number of reads', 2);
      const hasFile = readModes[mode].resetsWindows && !args.isEmpty();
      return { mode, reads, ...(hasFile && { file: args.word('the file of reset windows') }) };
    },
  }),

  itime: defineSetting({
    syntax: ['itime [seconds] [-stdout]'],
    help:
      'The integration time. The request is remembered, and the larger of it and the shortest ' +
      'possible time is in force. In cntsr it sets the number of reads. -stdout gives the bare number.',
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
