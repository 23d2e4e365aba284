import { existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { instrumentNamed } from '../camera/instruments.js';
import { defaultSimSettings, sceneNames } from '../camera/simulation.js';
import { cameraFromEnvironment, parseInstrument } from '../config/camera.js';
import { foldersFromEnvironment, patternFolderOf, variable } from '../config/folders.js';
import { oneOf, parseSpeed } from '../config/values.js';
import type { Controller } from '../controllers/controller.js';
import { controllers, USUAL_CONTROLLER } from '../controllers/table.js';
import { Faults, surroundingsFaults } from '../emulators/faults.js';
import { emulateSurroundings } from '../emulators/surroundings.js';
import { reasonOf } from '../support/errors.js';
import { shellWord } from '../support/text.js';

export interface EmulateOptions {
  readonly controller?: string;
  readonly port?: number;
  readonly speed?: string;
  readonly scene?: string;
  readonly flux?: number;
  readonly seed?: number;
  readonly ideal?: true;
  readonly latency?: number;
  readonly fault?: readonly string[];
}

function tell(text: string): void {
  console.log(`# ${text}`);
}

function controllerCalled(typed: string | undefined): Controller {
  const all = Object.values(controllers);
  const titles = all.map(({ title }) => title.toLowerCase());
  const index = typed === undefined ? -1 : titles.indexOf(oneOf(titles)(typed, '--controller'));
  return all[index] ?? controllers[USUAL_CONTROLLER];
}

/** Runs until it is ended by a signal. */
export async function emulate(instrument: string, options: EmulateOptions): Promise<void> {
  // The emulator writes its own controller file. The variable may name that of an earlier run.
  delete process.env.GEIRS_CONTROLLER_FILE;
  const name = parseInstrument(instrument);
  const camera = { ...(await cameraFromEnvironment(name)), mounts: instrumentNamed(name).mounts };
  const defaults = defaultSimSettings(
    parseSpeed(options.speed ?? variable('GEIRS_SIM_SPEED') ?? '1', 'the speed'),
  );
  const sim = {
    ...defaults,
    scene: oneOf(sceneNames)(options.scene ?? defaults.scene, '--scene'),
    electronsPerSecond: options.flux ?? defaults.electronsPerSecond,
    seed: options.seed ?? defaults.seed,
    ideal: options.ideal ?? false,
  };
  const controller = controllerCalled(options.controller);
  const faultNames = [...controller.faults, ...surroundingsFaults];
  const faults = new Faults();
  for (const fault of options.fault ?? []) faults.arm(oneOf(faultNames)(fault, '--fault'));

  // A socket's path must be short, which TMPDIR's need not be.
  const folder = mkdtempSync(join(tmpdir().length > 70 ? '/tmp' : tmpdir(), 'geirs-emulator-'));
  process.on('exit', () => {
    // Under its old name, a running GEIRS could add a lock file while the folder is emptied.
    if (existsSync(folder)) renameSync(folder, `${folder}.old`);
    rmSync(`${folder}.old`, { recursive: true, force: true });
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

  const { port = 0, latency: latencyMs = 0 } = options;
  let portsTaken = 0;
  const nextPort = (): number => port && port + ++portsTaken;
  const surroundings = await emulateSurroundings(camera, sim.speed, folder, nextPort, faults, tell);
  surroundings.applyArmedFaults();
  const site = { camera, folders: foldersFromEnvironment(), patternFolder: patternFolderOf(name) };
  const bench = { sim, surroundings: surroundings.now, faults, latencyMs, folder, port, tell };
  const device = await (await controller.emulator())({ ...site, ...bench });
  const variables = { ...device.variables, ...surroundings.variables };
  for (const [key, value] of Object.entries(variables)) {
    console.log(`export ${key}=${shellWord(value)}`);
  }
  tell('ready');

  // In the background of a terminal, reading would stop the process.
  if (process.stdin.isTTY) return;
  for await (const line of createInterface({ input: process.stdin })) {
    try {
      faults.arm(oneOf(faultNames)(line.trim(), 'a fault'));
      if (faults.take('power-cycle')) device.powerCycle();
      surroundings.applyArmedFaults();
      tell(`armed: ${line.trim()}`);
    } catch (error) {
      tell(reasonOf(error));
    }
  }
}
