// The layout of `geirs --help`.
import type { Command } from 'commander';
const GROUPS: Readonly<Record<string, readonly string[]>> = {
  'Observe:': ['start', 'status', 'shell', 'cmd', 'console', 'stop'],
  'Reduce and calibrate files:': ['reduce', 'calibrate', 'check-frames'],
  'Set up and repair:': [
    'init',
    'doctor',
    'emulate',
    'cleanup',
    'start-form',
    'completion',
    'bin-folder',
    'glogRotate',
    'dropcaches',
    'data-server',
    'quitXterm',
  ],
  'Macros:': ['check-macro', 'macro-time'],
  'Patterns and devices:': [
    'patterns',
    'roe-dump',
    'srre-config',
    'lamp',
    'tempplot',
    'panictempress',
  ],
};
const OTHERS = "The original's tools for files:";

const EXAMPLE = `
Example, with a simulated detector:
  geirs start luci1
  geirs cmd 'itime 5; read; save; sync; last'
  geirs stop

'geirs help <command>' explains one of these, and 'geirs cmd help' lists the
commands of the camera.`;

export function arrangeHelp(program: Command): void {
  const order = Object.values(GROUPS).flat();
  const rankOf = (command: Command): number => order.concat(command.name()).indexOf(command.name());
  // Commander lists groups and commands in the order of this array.
  (program.commands as Command[]).sort((a, b) => rankOf(a) - rankOf(b));
  for (const command of program.commands) {
    const [title = OTHERS] =
      Object.entries(GROUPS).find(([, names]) => names.includes(command.name())) ?? [];
    command.helpGroup(title);
  }
  program
    .commandsGroup('Help:')
    .helpCommand('help [command]', 'explain a command')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText('after', EXAMPLE);
}
