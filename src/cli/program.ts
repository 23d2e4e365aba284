// `geirs` without its subcommands.
import { Command } from 'commander';
import { forgetAttentions } from '../offline/attention.js';
import { reasonOf, systemCode } from '../support/errors.js';
import { productName } from '../support/package.js';

export function newProgram(): Command {
  return new Command('geirs')
    .description('Control software for HAWAII infrared detectors')
    .version(productName)
    .enablePositionalOptions();
}

/** A process may run one command after another. */
export async function runProgram(program: Command, args: readonly string[]): Promise<void> {
  forgetAttentions();
  // A closed pipe, as after `| head`, is no failure.
  process.stdout.on('error', (error) => {
    if (systemCode(error) === 'EPIPE') return;
    process.stderr.write(`geirs: cannot write the output: ${reasonOf(error)}\n`);
    process.exit(1);
  });
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.stderr.write(`geirs: ${reasonOf(error)}\n`);
    process.exitCode = 1;
  }
}
