import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { instruments } from '../camera/instruments.js';
import { defaultSimSettings, sceneNames } from '../camera/simulation.js';
import { cameraFromEnvironment, parseInstrument, parseSpeed } from '../config/configuration.js';
import { variable } from '../config/folders.js';
import { oneOf } from '../config/values.js';
import { reasonOf } from '../support/errors.js';
import { packagePath } from '../support/package.js';
import { CardServer } from './card-server.js';
import { faultNames, Faults } from './faults.js';
import { Fibre } from './rack/fibre.js';
import { RackCard } from './rack/rack-card.js';
import { emulateSurroundings } from './surroundings.js';

export interface EmulateOptions {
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

/** Runs until it is ended by a signal. */
export async function emulate(instrument: string, options: EmulateOptions): Promise<void> {
  const name = parseInstrument(instrument);
  const camera = { ...(await cameraFromEnvironment(name)), mounts: instruments[name].mounts };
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
  const faults = new Faults();
  for (const fault of options.fault ?? []) faults.arm(oneOf(faultNames)(fault, '--fault'));

  // A socket's path must be short, which TMPDIR's need not be.
  const folder = mkdtempSync(join(tmpdir().length > 70 ? '/tmp' : tmpdir(), 'geirs-fibres-'));
  process.on('exit', () => {
    rmSync(folder, { recursive: true, force: true });
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));
  const fibres = [new Fibre(), new Fibre()];
  for (const [number, fibre] of fibres.entries())
    await fibre.listen(join(folder, `fibre${number}`));

  const surroundings = await emulateSurroundings(camera, sim.speed, folder, faults, tell);
  surroundings.strike();
  const card = new RackCard(camera, sim, surroundings.now, fibres, faults, (text) => {
    tell(text);
    if (faults.take('power-cycle')) rack.powerCycle();
  });
  const rack = new CardServer(card, { faults, latencyMs: options.latency ?? 0 });
  const variables = {
    CAMPORT: `tcp://127.0.0.1:${await rack.listen()}`,
    GEIRS_PLX_LIB: packagePath('build/Release/PlxApi.so'),
    GEIRS_PLX_EMULATOR: folder,
    ...surroundings.variables,
  };
  for (const [key, value] of Object.entries(variables)) {
    console.log(
      `export ${key}=${/^[\w/:.,-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`}`,
    );
  }
  tell('ready');

  // In the background of a terminal, reading would stop the process.
  if (process.stdin.isTTY) return;
  for await (const line of createInterface({ input: process.stdin })) {
    try {
      faults.arm(oneOf(faultNames)(line.trim(), 'a fault'));
      if (faults.take('power-cycle')) rack.powerCycle();
      surroundings.strike();
      tell(`armed: ${line.trim()}`);
    } catch (error) {
      tell(reasonOf(error));
    }
  }
}
