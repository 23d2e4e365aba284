import type { EmulatorSetup } from '../../../emulators/emulator.js';
import type { SortedDetector } from '../../../emulators/sorted-detector.js';
import { indices } from '../../../support/numbers.js';
import { entriesOf, serialKeysOf } from '../acf.js';
import { biasesIn } from '../biases.js';
import { LARGEST_PARAMETER, type ArchonSettings } from '../setup.js';
import { FrameMemory } from './frame-memory.js';
import { Script } from './script.js';
import { ticksOf, Timer } from './timer.js';

export const MODULES = 'MOD3_TYPE=10 MOD4_TYPE=9 MOD5_TYPE=17 MOD6_TYPE=17';
const POWER = { unconfigured: 1, off: 2, on: 4 };

const HOUSEKEEPING = 'BACKPLANE_TEMP=31.25 P5V_V=5.024 P5V_I=2.731 MOD4/TEMP=33.5';
const MEASURING_ERROR_VOLTS = 0.003;
const WITH_ARGUMENT = /^([WR]CONFIG|LOCK|APPLYMOD|APPLYDIO|(?:FAST)?LOADPARAM )(.*)$/;

/** An Archon's text commands. */
export class Backplane {
  memory = new FrameMemory();
  private readonly timer: Timer;
  private lines: (string | undefined)[] = [];
  /** What the APPLY commands have taken from those lines. */
  private readonly applied = new Map<string, string>();
  private readonly parameters = new Map<string, number>();
  private script: Script | undefined;
  private power = POWER.unconfigured;
  /** What the detector's serial register has got since it was last reset. */
  private serialWords: number[] = [];

  constructor(
    private readonly bench: EmulatorSetup,
    private readonly settings: ArchonSettings & { readonly frameSeconds: number },
    private readonly detector: SortedDetector,
  ) {
    this.timer = new Timer(bench.sim.speed);
  }

  reset(): void {
    this.holdScript();
    [this.lines, this.power, this.memory] = [[], POWER.unconfigured, new FrameMemory()];
    this.applied.clear();
    this.parameters.clear();
  }

  /** Gives the reply's text, or undefined for a command that it does not know. Throws to refuse. */
  obey(command: string): string | undefined {
    const [, word = command, rest = ''] = WITH_ARGUMENT.exec(command) ?? [];
    const line = parseInt(rest.slice(0, 4), 16);
    const timer = `TIMER=${ticksOf(this.timer.seconds)}`;
    const actions: Partial<Record<string, () => unknown>> = {
      SYSTEM: () =>
        `BACKPLANE_TYPE=1 BACKPLANE_REV=7 BACKPLANE_VERSION=0.0.1 BACKPLANE_ID=${'0'.repeat(16)} MOD_PRESENT=3C ${MODULES} GEIRS_EMULATOR=1`,
      STATUS: () => this.status(),
      TIMER: () => timer,
      FRAME: () => `${timer} ${this.memory.report()}`,
      FETCHLOG: () => undefined,
      POLLOFF: () => undefined,
      POLLON: () => undefined,
      CLEARCONFIG: () => (this.lines = []),
      WCONFIG: () => void (this.lines[line] = rest.slice(4)),
      RCONFIG: () => this.lines[line],
      APPLYALL: () => this.applyAll(),
      APPLYSYSTEM: () => undefined,
      APPLYCDS: () => this.apply(/^(TAPLINE|PIXELCOUNT|LINECOUNT|FRAMEMODE|SAMPLEMODE)/),
      APPLYMOD: () =>
        this.bench.faults.take('stuck-bias') || this.apply(RegExp(`^MOD${line + 1}/`)),
      APPLYDIO: () => this.apply(RegExp(`^MOD${line + 1}/(DIO|VCPU)`)),
      POWERON: () => this.switchPower(POWER.on),
      POWEROFF: () => this.switchPower(POWER.off),
      LOCK: () => this.memory.lock(Number(rest)),
      LOADTIMING: () => this.loadTiming(),
      HOLDTIMING: () => this.holdScript(),
      RELEASETIMING: () => this.script ?? this.restartScript(),
      RESETTIMING: () => this.restartScript(),
      LOADPARAMS: () => this.loadParameters(),
      'LOADPARAM ': () => this.setParameter(rest, this.storedParameters().get(rest)),
      'FASTLOADPARAM ': () => {
        const [, name = '', value] = /^(\w+) (\d+)$/.exec(rest) ?? [];
        this.setParameter(name, Number(value));
      },
    };
    const action = Object.hasOwn(actions, word) ? actions[word] : undefined;
    const result = action?.();
    return action && (typeof result === 'string' ? result : '');
  }

  private status(): string {
    const measured = biasesIn(this.applied, this.settings).map(({ key, volts }) => {
      const seen = this.power === POWER.on ? volts + MEASURING_ERROR_VOLTS : 0;
      return `${key}=${seen.toFixed(3)} ${key.replace(/_V(?=\d+$)/, '_I')}=${(seen / 100).toFixed(3)}`;
    });
    return [
      `VALID=1 COUNT=1 LOG=0 POWER=${this.power} POWERGOOD=1 OVERHEAT=0`,
      HOUSEKEEPING,
      ...measured,
    ].join(' ');
  }

  private get stored(): Map<string, string> {
    return new Map(
      indices(this.lines.length).map((index) => {
        const [, key, value = ''] = /^([^=]+)=(.*)$/.exec(this.lines[index] ?? '') ?? [];
        if (key === undefined) throw new Error(`line ${index} is missing`);
        return [key, value];
      }),
    );
  }

  private storedParameters(): Map<string, number> {
    const entries = entriesOf(this.stored, 'PARAMETER').map((entry = '') => entry.split('='));
    return new Map(entries.map(([name = '', value]) => [name.trim(), Number(value)]));
  }

  private apply(keys: RegExp): void {
    const { applied, settings } = this;
    const [strobe = '', word = ''] = serialKeysOf(settings);
    const wasHigh = applied.get(strobe) === '1';
    for (const [key, value] of this.stored) if (keys.test(key)) applied.set(key, value);
    if (!wasHigh && applied.get(strobe) === '1') {
      this.serialWords.push(Number(applied.get(word)));
      this.bench.tell(`serial word ${Number(applied.get(word)).toString(16)}`);
    }
    this.detector.tune(biasesIn(applied, settings));
  }

  private applyAll(): void {
    const { size } = this.stored;
    this.applied.clear();
    this.apply(/./);
    this.loadTiming();
    this.power = POWER.off;
    this.bench.tell(`applied: ${size} lines`);
  }

  private loadTiming(): void {
    this.holdScript();
    this.parameters.clear();
    this.loadParameters();
    this.restartScript();
  }

  private holdScript(): void {
    this.script?.halt();
    this.script = undefined;
  }

  private restartScript(): void {
    const { bench, settings, detector, memory, timer, applied: config } = this;
    const givesSignal = (): boolean =>
      this.power === POWER.on &&
      settings.serialWords.every((word) => this.serialWords.includes(word));
    this.serialWords = [];
    this.holdScript();
    this.script = new Script(
      { bench, settings, detector, memory, timer, config, givesSignal },
      this.parameters,
    );
  }

  private switchPower(power: number): void {
    if (this.power === POWER.unconfigured) throw new Error('nothing is applied');
    [this.power, this.serialWords] = [power, []];
    this.bench.tell(`power ${power === POWER.on ? 'on' : 'off'}`);
  }

  private loadParameters(): void {
    for (const [name, value] of this.storedParameters()) this.parameters.set(name, value);
    this.script?.look();
  }

  private setParameter(name: string, value = NaN): void {
    if (!this.parameters.has(name) || !(value <= LARGEST_PARAMETER))
      throw new Error('no such parameter or value');
    this.parameters.set(name, value);
    this.script?.look();
  }
}
