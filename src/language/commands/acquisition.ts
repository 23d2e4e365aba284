import { jobKinds, type JobKind } from '../../exposures/job-record.js';
import { OWNER_NAME } from '../../exposures/owner-id.js';
import { GeirsError } from '../../support/errors.js';
import { LONGEST_WAIT_SECONDS } from '../../support/waiting.js';
import { defineCommand } from '../command.js';
import { exposureIdIn } from '../save-options.js';

export const acquisitionCommands = {
  read: defineCommand({
    syntax: ['read [-c] [-tag word]'],
    help:
      'Starts an exposure and replies at once. -c repeats it until abort. During another read it ' +
      'waits for up to 5 s, and is then refused. -tag gives it a name for abort -tag.',
    parse: (args) => ({
      endless: args.option('-c'),
      tag: args.option('-tag') ? args.word('the tag') : undefined,
    }),
  }),

  sync: defineCommand({
    syntax: ['sync [read|save|macro|telescope|wheel|filter|device ...] [-id n|-last] [seconds]'],
    help:
      'Waits for those jobs (default: all), then for the given time more. A job of your own ' +
      "that has failed is an error. Another client's is an Attention, unless you have started no job. " +
      'With -id, or -last for your last read, only the jobs and failures of that exposure count.',
    parse(args) {
      const exposure = args.option('-last') ? ('last' as const) : exposureIdIn(args);
      const kinds: JobKind[] = [];
      while (/^[a-z]/i.test(args.peek()?.text ?? '')) {
        const word = args.keyword('the job', [...jobKinds, 'filter', 'all']);
        kinds.push(...(word === 'all' ? jobKinds : [word === 'filter' ? 'wheel' : word]));
        if (word === 'read') kinds.push('dump');
      }
      const seconds = args.isEmpty()
        ? 0
        : args.number('the time', { min: 0, max: LONGEST_WAIT_SECONDS });
      return { kinds: kinds.length > 0 ? kinds : jobKinds, seconds, exposure };
    },
  }),

  abort: defineCommand({
    syntax: ['abort [-r] [-m]', 'abort -id n', 'abort -tag word'],
    help:
      'Stops the read and the macro, or only one of them. The frames that arrived can be saved. With the read, the orders that wait are cancelled. ' +
      "Every waiting sync returns with an Attention, a read after it on its line is left out, and scripts find the file geirsLstAbort. -id stops only the read of that exposure, and -tag that which 'read -tag' gave " +
      'that name; they disturb nobody else.',
    parse(args): { kinds: JobKind[] } | { tag: string } | { id: number } {
      if (args.option('-tag')) return { tag: args.word('the tag') };
      const id = exposureIdIn(args);
      if (id !== undefined) return { id };
      const [read, macro] = [args.option('-r'), args.option('-m')];
      return { kinds: read === macro ? ['macro', 'read'] : [read ? 'read' : 'macro'] };
    },
  }),

  owner: defineCommand({
    syntax: ['owner name [-reads]', 'owner -end'],
    help:
      'From now on this connection acts under that name, whose reads, saves and failures outlast it. ' +
      "With -reads, its labels change no other client's exposure, as if it had sent read. -end gives the name up.",
    parse(args) {
      if (args.option('-end')) return undefined;
      const [reads, name] = [args.option('-reads'), args.word('the name')];
      if (OWNER_NAME.test(name)) return { name, reads };
      throw new GeirsError(
        'syntax',
        "an owner's name has up to 64 letters, digits, dots, hyphens and underscores",
      );
    },
  }),

  kill: defineCommand({
    syntax: [`kill ${jobKinds.join('|')}`],
    help:
      'Stops a job that hangs. If a save is waiting for a hook, only the hook is ended and the ' +
      'image is still written. Otherwise the saves whose folder does not answer are given up, or ' +
      "else all saves; their frames are kept. A telescope of the site's own list is told to stop, whoever has moved it.",
    parse: (args) => args.keyword('the job', jobKinds),
  }),
};
