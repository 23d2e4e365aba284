import type { Command } from 'commander';
import { instrumentNames } from '../camera/instruments.js';
import { variable } from '../config/folders.js';
import { controllers } from '../controllers/table.js';
import { surroundingsFaults } from '../emulators/faults.js';
import { reasonOf } from '../support/errors.js';
import { packagePath } from '../support/package.js';
import { defineTools } from '../tools/definitions.js';
import { count, numeric } from '../offline/options.js';
import type { SensorOptions } from '../tools/panictempress.js';
import type { CleanupOptions } from './cleanup.js';
import type { EmulateOptions } from './emulate.js';
import { arrangeHelp } from './help.js';
import { newProgram, runProgram } from './program.js';

// Each subcommand loads its own code when it runs, so that none pays for the others.
/** For a command whose open sockets would keep the process alive. */
function exitWith(error: unknown): never {
  console.error(`geirs: ${reasonOf(error)}`);
  process.exit(1);
}

function defineInstanceCommands(program: Command): void {
  program
    .command('start')
    .description('start the daemons; returns once commands are accepted')
    .argument('[instrument]', `${instrumentNames.join(', ')}, or your own (default: $CAMERA)`)
    .argument(
      '[flags...]',
      '-gui, -disp or -iwin opens the console, and -ice starts the ICE server; -cmd and -data are accepted',
    )
    .option('--foreground', 'stay until the instance quits, as systemd wants')
    .allowUnknownOption()
    .action(
      async (
        _first: unknown,
        _flags: unknown,
        options: { foreground?: true },
        { args }: Command,
      ) => {
        const isNamed = args[0]?.startsWith('-') === false;
        const instrument = isNamed ? args.shift() : variable('CAMERA');
        if (instrument === undefined)
          throw new Error(`name the instrument, or set CAMERA: ${instrumentNames.join(', ')}`);
        process.exitCode = await (await import('./start.js')).start(instrument, args, options);
      },
    );
  program
    .command('status')
    .description("say what this user's instance is doing; the exit status is 2 if none runs")
    .option('--json', "print the reply to 'status -json'")
    .action(async (options: { json?: true }) => {
      process.exitCode = await (
        await import('./instance.js')
      )
        .showStatus(options.json ?? false)
        .catch(exitWith);
    });
  program
    .command('stop')
    .description("shut this user's instance down, and wait until its saves are written")
    .action(async () => {
      process.exitCode = await (await import('./instance.js')).stopInstance().catch(exitWith);
    });
  program
    .command('completion')
    .description('print the Tab completion for bash: source <(geirs completion)')
    .action(async () => {
      console.log((await import('./bash-completion.js')).bashCompletion(program));
    });
  program
    .command('start-form')
    .description('ask for instrument, observer, controller and devices, then start (geirs_start)')
    .action(async () => {
      process.exitCode = await (await import('./start-form.js')).startFromForm();
    });
  program
    .command('bin-folder')
    .description("print the executables' folder, for CAMPATH (geirs_build)")
    .action(() => console.log(packagePath('dist/bin')));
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
    .description('type commands at a prompt, with history, completion and progress')
    .argument('[words...]', '[-p port|instrument] [-s host:port]')
    .allowUnknownOption()
    .action(async (words: string[]) => {
      process.exitCode = await (await import('./shell/shell.js')).shell(words);
    });
  program
    .command('console')
    .description("print the web console's address, and open it if there is a display")
    .argument('[instrument]', 'accepted, as the original did')
    .option('--tab <name>', 'the tab to show first')
    .action(async (_instrument: unknown, options: { tab?: string }) => {
      await (await import('./open-console.js')).openConsole(options.tab);
    });
  program
    .command('data-server')
    .description('say where the data server is, which every start starts (geirs_dataServer)')
    .option('-p <port>', 'fail unless it is on that port', count('-p', 1))
    .option('-P <port>', 'the same', count('-P', 1))
    .action(async ({ p, P }: { p?: number; P?: number }) => {
      await (await import('./instance.js')).showDataServer(p ?? P);
    });
  program
    .command('cleanup')
    .description("end this user's stuck instance and remove what it left")
    .option('-t', 'only say what would be done')
    .option('-v', 'say what is done')
    .option(
      '-a',
      'also remove the saved settings and alarms, and the files for scripts such as geirsLstAbort',
    )
    .option('-p <folder>', 'where the temporary files are (default: $TMPDIR)')
    .action(async (options: CleanupOptions) => {
      await (await import('./cleanup.js')).cleanup(options);
    });
}

function defineSetUp(program: Command): void {
  program
    .command('init')
    .description('write the site files of an instrument of your own, which starts on the simulator')
    .argument('<name>', 'small letters, digits, - and _')
    .action(async (name: string) => {
      console.log(await (await import('./new-instrument.js')).newInstrument(name));
    });
  program
    .command('doctor')
    .description('check the installation, and say how to mend it')
    .argument('[instrument]', 'default: the one that is running')
    .option(
      '--connect',
      'also greet the controller and ask each device, and change nothing in them',
    )
    .action(async (instrument: string | undefined, options: { connect?: true }) => {
      // A daemon or a disk that does not answer would keep the process alive.
      process.exit(await (await import('./doctor.js')).doctor(instrument, options.connect));
    });
}

function defineEmulator(program: Command): void {
  const all = Object.values(controllers);
  const faults = all.map(({ title, faults }) => `${title}: ${faults.join(', ')}`);
  program
    .command('emulate')
    .description(
      "run an instrument's devices on loopback, and print the variables that lead to them",
    )
    .argument('<instrument>')
    .option('--controller <name>', all.map(({ title }) => title.toLowerCase()).join(', '))
    .option(
      '--port <n>',
      "the controller's port; other devices take the next ones (default: any that are free)",
      numeric('--port', { min: 1, max: 65_530, whole: true }),
    )
    .option('--speed <factor|max>', 'default: GEIRS_SIM_SPEED, or 1')
    .option('--scene <name>', 'as for the sim command')
    .option('--flux <e/s>', 'likewise', numeric('--flux', { min: 0, max: 1e9 }))
    .option('--seed <n>', 'likewise', count('--seed', 0))
    .option('--ideal', 'likewise')
    .option(
      '--latency <ms>',
      "of each of the controller's replies",
      numeric('--latency', { min: 0, max: 60_000 }),
    )
    .option(
      '--fault <name...>',
      `each strikes once. ${faults.join('. ')}. Other devices: ${surroundingsFaults.join(', ')}`,
    )
    .action(async (instrument: string, options: EmulateOptions) => {
      await (await import('./emulate.js')).emulate(instrument, options).catch(exitWith);
    });
}

function defineDeviceCommands(program: Command): void {
  program
    .command('lamp')
    .description('switch the calibration lamps (geirs_lamp.sh)')
    .argument('<words...>', 'ALLOFF, STATUS, L1 ON, L5 ON 3, L5 OFF ...')
    .action(async (words: string[]) => {
      console.log(await (await import('./lamp.js')).switchLamps(words));
    });
  program
    .command('tempplot')
    .description(
      "show the cryostat's last three days, with or without an instance (geirs_tempplot)",
    )
    .argument('[instrument]', 'accepted, as the original did')
    .action(async () => {
      await (await import('./temperatures.js')).showTemperatures();
    });
  const port = numeric('the port', { min: 1, max: 65535, whole: true });
  program
    .command('panictempress')
    .description("print a line of the cryostat's pressures and temperatures, for panictemp.log")
    .option('-i <host>', 'the serial server; default: TEMPORT')
    .option('-c <port>', 'of the LakeShore 332 (4001)', port)
    .option('-t <port>', 'of the LakeShore 218 (4002)', port)
    .option('-p <port>', 'of the TPG 261 (4003)', port)
    .action(async (options: SensorOptions) => {
      await (await import('../tools/panictempress.js')).panictempress(options);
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

/** The man pages are made from this too. */
export function defineProgram(): Command {
  const program = newProgram();
  defineInstanceCommands(program);
  defineSetUp(program);
  defineMacroCommands(program);
  defineDeviceCommands(program);
  defineEmulator(program);
  defineTools(program);
  arrangeHelp(program);
  return program;
}

export const main = (args: readonly string[]): Promise<void> => runProgram(defineProgram(), args);
