import type { EmulatorSetup } from '../../../emulators/emulator.js';
import { indices } from '../../../support/numbers.js';
import type { ArchonSettings } from '../setup.js';
import { FrameMemory } from './frame-memory.js';
import { Script } from './script.js';

export const MODULES = 'MOD3_TYPE=10 MOD4_TYPE=9 MOD5_TYPE=17 MOD6_TYPE=17';
const POWER = { unconfigured: 1, off: 2, on: 4 };

/** An Archon's text commands. */
export class Backplane {
  memory = new FrameMemory();
  private lines: (string | undefined)[] = [];
  private script: Script | undefined;
  private power = POWER.unconfigured;

  constructor(
    private readonly bench: EmulatorSetup,
    private readonly settings: ArchonSettings & { readonly frameSeconds: number },
    private readonly detector: ConstructorParameters<typeof Script>[0]['detector'],
  ) {}

  reset(): void {
    this.script?.halt();
    [this.lines, this.script, this.power] = [[], undefined, POWER.unconfigured];
    this.memory = new FrameMemory();
  }

  /** Gives the reply's text, or undefined for a command that it does not know. Throws to refuse. */
  obey(command: string): string | undefined {
    const [, word = command, rest = ''] =
      /^([WR]CONFIG|LOCK|FASTLOADPARAM )(.*)$/.exec(command) ?? [];
    const line = parseInt(rest.slice(0, 4), 16);
    const actions: Partial<Record<string, () => unknown>> = {
      SYSTEM: () =>
        `BACKPLANE_TYPE=1 BACKPLANE_REV=7 BACKPLANE_VERSION=0.0.1 BACKPLANE_ID=${'0'.repeat(16)} MOD_PRESENT=3C ${MODULES} GEIRS_EMULATOR=1`,
      STATUS: () =>
        `VALID=1 COUNT=1 LOG=0 POWER=${this.power} POWERGOOD=1 OVERHEAT=0 BACKPLANE_TEMP=31.25`,
      FRAME: () => this.memory.report(),
      POLLOFF: () => undefined,
      POLLON: () => undefined,
      CLEARCONFIG: () => (this.lines = []),
      WCONFIG: () => void (this.lines[line] = rest.slice(4)),
      RCONFIG: () => this.lines[line],
      APPLYALL: () => this.apply(),
      POWERON: () => this.switchPower(POWER.on),
      POWEROFF: () => this.switchPower(POWER.off),
      LOCK: () => this.memory.lock(Number(rest)),
      'FASTLOADPARAM ': () => this.setParameter(rest),
    };
    const action = Object.hasOwn(actions, word) ? actions[word] : undefined;
    const result = action?.();
    return action && (typeof result === 'string' ? result : '');
  }

  private apply(): void {
    const { bench, settings, detector, memory, lines } = this;
    const config = new Map(
      indices(lines.length).map((index) => {
        const [, key, value = ''] = /^([^=]+)=(.*)$/.exec(lines[index] ?? '') ?? [];
        if (key === undefined) throw new Error(`line ${index} is missing`);
        return [key, value];
      }),
    );
    const script = new Script({
      bench,
      settings,
      detector,
      memory,
      config,
      isPowered: () => this.power === POWER.on,
    });
    this.script?.halt();
    [this.script, this.power] = [script, POWER.off];
    bench.tell(`applied: ${config.size} lines`);
  }

  private switchPower(power: number): void {
    if (!this.script) throw new Error('nothing is applied');
    this.power = power;
    this.bench.tell(`power ${power === POWER.on ? 'on' : 'off'}`);
  }

  private setParameter(text: string): void {
    const [, name = '', value = ''] = /^(\w+) (\d+)$/.exec(text) ?? [];
    if (!this.script?.parameters.has(name) || Number(value) > 1e6)
      throw new Error('no such parameter or value');
    this.script.set(name, Number(value));
  }
}
