import type { SimSettings } from '../camera/simulation.js';
import type { Surroundings } from '../camera/surroundings.js';
import type { Installation } from '../config/site-files.js';
import type { Faults } from './faults.js';

/** What `geirs emulate` gives a controller's emulator. */
export interface EmulatorSetup extends Installation {
  readonly sim: SimSettings;
  /** What the emulated detector sees. */
  readonly surroundings: () => Surroundings;
  readonly faults: Faults;
  /** Of each reply. */
  readonly latencyMs: number;
  /** For its sockets and files; removed at the end. */
  readonly folder: string;
  /** The port to listen on; 0 for any. */
  readonly port: number;
  readonly tell: (text: string) => void;
}

export interface EmulatedController {
  /** All that a start needs to find it. */
  readonly variables: Readonly<Record<string, string>>;
  powerCycle(): void;
}

export type Emulator = (bench: EmulatorSetup) => Promise<EmulatedController>;
