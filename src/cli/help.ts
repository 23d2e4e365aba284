// The layout of `geirs --help`.
import { Help, type Command } from 'commander';

/** The others are there for the original's scripts, which call them by its names. */
const GROUPS: Readonly<Record<string, readonly string[]>> = {
  'Observe:': ['start', 'status', 'shell', 'cmd', 'console', 'stop'],
  'Reduce and calibrate files:': ['reduce', 'calibrate', 'check-frames'],
  'Set up and repair:': ['init', 'doctor', 'emulate', 'cleanup', 'completion'],
  'Macros:': ['check-macro', 'macro-time'],
};

const EXAMPLE = `
Example, with a simulated detector:
  geirs start luci1
  geirs cmd 'itime 5; read; save; sync; last'
  geirs stop

'geirs help <command>' explains one of these, and 'geirs cmd help' lists the
commands of the camera. 'man geirs' also lists the original's programs.`;

export function arrangeHelp(program: Command): void {
  const order = Object.values(GROUPS).flat();
  const rankOf = (command: Command): number => order.concat(command.name()).indexOf(command.name());
  // Commander lists groups and commands in the order of this array.
  (program.commands as Command[]).sort((a, b) => rankOf(a) - rankOf(b));
  for (const [title, names] of Object.entries(GROUPS))
    for (const command of program.commands)
      if (names.includes(command.name())) command.helpGroup(title);
  program
    .commandsGroup('Help:')
    .helpCommand('help [command]', 'explain a command')
    .configureHelp({
      subcommandTerm: (command) => command.name(),
      visibleCommands: (parent) =>
        new Help()
          .visibleCommands(parent)
          .filter((command) => [...order, 'help'].includes(command.name())),
    })
    .addHelpText('after', EXAMPLE);
}
