import { Command } from 'commander';
import { instrumentNames } from '../camera/instruments.js';
import { reasonOf } from '../support/errors.js';
import { productName } from '../support/package.js';
import { defineTools } from '../tools/definitions.js';

// Each subcommand loads its own code when it runs, so that none pays for the others.
function defineInstanceCommands(program: Command): void {
  program
    .command('start')
    .description('start the daemons; returns once commands are accepted')
    .argument('<instrument>', instrumentNames.join(', '))
    .argument('[flags...]', "the original's -cmd, -data, -gui, -disp, -iwin and -ice")
    .option('--foreground', 'stay until the instance quits, as systemd wants')
    .allowUnknownOption()
    .action(async (instrument: string, flags: string[], options: { foreground?: true }) => {
      process.exitCode = await (await import('./start.js')).start(instrument, flags, options);
    });
  program
    .command('cmd')
    .description('send one command, as geirsCmd does')
    .argument('[words...]', '[-v] [-p port|instrument] [-s host:port] command...')
    .allowUnknownOption()
    .passThroughOptions()
    .action(async (words: string[]) => {
      process.exitCode = await (await import('./send.js')).send('snd', words);
    });
  program
    .command('shell')
    .description('a prompt with history and completion')
    .argument('[words...]', '[-p port|instrument] [-s host:port]')
    .allowUnknownOption()
    .action(async (words: string[]) => {
      process.exitCode = await (await import('./shell.js')).shell(words);
    });
  program
    .command('cleanup')
    .description("end this user's stuck instance and remove what it left")
    .option('-t', 'only say what would be done')
    .option('-v', 'say what is done')
    .option('-a', 'also remove the saved settings')
    .action(async (options: { t?: true; v?: true; a?: true }) => {
      await (await import('./cleanup.js')).cleanup(options);
    });
}

function defineMacroCommands(program: Command): void {
  program
    .command('check-macro')
    .description("check macros with the server's own parser (geirs_MChk)")
    .argument('<macros...>')
    .action(async (names: string[]) => {
      process.exitCode = await (await import('./check-macro.js')).checkMacros(names);
    });
  program
    .command('macro-time')
    .description('sum the integration time of a macro (geirs_MItime)')
    .argument('<macro>')
    .option('-q', 'print only the total')
    .action(async (name: string, options: { q?: true }) => {
      await (await import('./macro-time.js')).printMacroTime(name, options.q ?? false);
    });
}

export async function main(args: readonly string[]): Promise<void> {
  const program = new Command('geirs')
    .description('Control software for HAWAII infrared detectors')
    .version(productName)
    .enablePositionalOptions();
  defineInstanceCommands(program);
  defineMacroCommands(program);
  defineTools(program);
  // A reader that has seen enough, such as `head`, is no failure.
  process.stdout.on('error', () => undefined);
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.stderr.write(`geirs: ${reasonOf(error)}\n`);
    process.exitCode = 1;
  }
}
