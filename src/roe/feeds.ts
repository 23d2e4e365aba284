import { idleCycleSeconds } from '../camera/idle.js';
import { readModes } from '../camera/read-modes.js';
import { secondsSinceReset } from '../camera/readout-plan.js';
import { simulationOf } from '../camera/simulation.js';
import type { Configuration, RackSetup } from '../config/configuration.js';
import type { Logger } from '../daemon/log.js';
import type { WordSource } from '../native/addon.js';
import { programFor, type PatternInput } from '../patterns/readout-program.js';
import { speedOf, type Progress, type RackFacts, type ReadRequest } from '../store/exposure.js';
import { reasonOf } from '../support/errors.js';
import { IdleLoop } from './idle-loop.js';
import { Rack } from './rack.js';

/** How late a frame may be before it counts as missing. */
const GRACE_SECONDS = 2;

/** Where one read's words come from, and how that is set going and stopped. */
export interface Feed {
  readonly source: WordSource;
  readonly speed: number;
  /** Until the idle cycle ends, if that is known. */
  readonly startSeconds: number;
  readonly rack?: RackFacts;
  start(): Promise<void>;
  /** Never throws. */
  finish(progress: Progress): Promise<void>;
}

export class Feeds {
  private readonly rack: Rack;
  private readonly idleLoop = new IdleLoop();
  private lastEndedWhole = false;
  private lastSimulated = '';

  constructor(
    private readonly configuration: Configuration,
    private readonly log: Logger,
  ) {
    this.rack = new Rack(configuration.rack, log);
  }

  /** `init camera`: connects anew and loads everything. */
  async initialise(input: PatternInput): Promise<void> {
    const program = await programFor(input, this.configuration.patternFolder);
    this.rack.disconnect();
    await this.rack.load(program);
    if (this.configuration.rack) await this.rack.send(program.stop);
  }

  async open(request: ReadRequest): Promise<Feed> {
    const { source, sim, camera, plan } = request;
    const { rack } = this.configuration;
    if (rack && source.kind === 'plx') return this.fromRack(rack, request);
    if (!rack) await this.logTables(request);
    const speed = speedOf(request);
    const computed: WordSource =
      source.kind === 'dgen'
        ? { kind: 'generator' }
        : {
            kind: 'simulator',
            ...simulationOf(
              camera,
              sim,
              request.surroundings,
              secondsSinceReset(plan),
              plan.resetWindows,
            ),
          };
    return {
      source: source.kind === 'replay' ? source : computed,
      speed,
      startSeconds: this.idleLoop.waitSeconds(request, speed),
      start: () => Promise.resolve(),
      finish: () => {
        this.idleLoop.restart(request);
        return Promise.resolve();
      },
    };
  }

  /** Lets patterns be tried with geirs_roeDump where there is no rack. They cannot fail the read. */
  private async logTables({ camera, plan, idle, biases }: ReadRequest): Promise<void> {
    const settings = JSON.stringify([plan, idle, biases]);
    if (settings === this.lastSimulated) return;
    this.lastSimulated = settings;
    await programFor({ camera, plan, idle, biases }, this.configuration.patternFolder).then(
      (program) => this.rack.load(program),
      (error: unknown) => {
        this.log.warn(reasonOf(error));
      },
    );
  }

  private async fromRack(setup: RackSetup, request: ReadRequest): Promise<Feed> {
    const { rack } = this;
    const { camera, plan, idle } = request;
    const program = await programFor(request, this.configuration.patternFolder);
    await rack.load(program);
    const mayHoldStaleWords = !this.lastEndedWhole;
    // An earlier read may still be running there, if it was not we who saw it end.
    if (mayHoldStaleWords) await rack.send(program.stop);
    this.lastEndedWhole = false;
    return {
      source: {
        kind: 'plx',
        ...setup.board,
        propertyBits: program.variables.get('dmaproperties') ?? 0,
        localAddress: program.variables.get('dmaaddress') ?? 0,
        marker: program.variables.get('passmarker'),
        writes: program.registers,
        interlaced: readModes[plan.mode].interlaced ?? false,
        mayHoldStaleWords,
        graceSeconds:
          GRACE_SECONDS +
          (program.variables.get('idlewait') ? idleCycleSeconds(camera, idle.type, plan) : 0),
      },
      speed: 1,
      startSeconds: 0,
      rack: { version: rack.greeting.at(-2) ?? '', isEmulator: rack.isEmulator },
      start: () => rack.send(program.start),
      finish: async ({ state }) => {
        this.lastEndedWhole = state === 'complete';
        if (this.lastEndedWhole) return;
        await rack.send(program.stop).catch((error: unknown) => {
          this.log.warn(reasonOf(error));
        });
      },
    };
  }
}
