import { readModes } from '../../camera/read-modes.js';
import { scanOf } from '../../camera/readout-plan.js';
import type { Installation } from '../../config/site-files.js';
import { speedOf, type ReadRequest } from '../../exposures/exposure.js';
import { native } from '../../native/addon.js';
import { reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Driver, Feed, Findings, ReadSettings } from '../controller.js';
import { rackCards } from './cards.js';
import { idleCycleSeconds } from './clocking.js';
import { IdleLoop } from './idle-loop.js';
import { programFor } from './patterns/readout-program.js';
import { Rack } from './rack.js';
import type { RackSetup } from './setup.js';

/** How late a frame may be before it counts as missing. */
const GRACE_SECONDS = 2;

export class RoeDriver implements Driver {
  private readonly rack: Rack;
  private readonly idleLoop = new IdleLoop();
  private lastEndedWhole = false;
  private lastSimulated = '';

  constructor(
    private readonly setup: RackSetup | null,
    private readonly site: Installation,
    private readonly log: Logger,
  ) {
    this.rack = new Rack(setup, log);
  }

  private get board(): RackSetup['board'] {
    if (!this.setup) throw new Error('CAMPORT names no rack');
    return this.setup.board;
  }

  async checkFiles(): Promise<string> {
    return `the PLX library ${await native.plxVersion(this.board.libraryPath)} loads`;
  }

  async greet(): Promise<string> {
    if (!this.setup) throw new Error('the instance was started without CAMPORT');
    return (await this.rack.greet()).join('; ');
  }

  async initialise(settings: ReadSettings): Promise<Findings> {
    const program = await programFor(settings, this.site.patternFolder);
    await this.rack.load(program);
    if (this.setup) await this.rack.send(program.stop);
    return {};
  }

  close(): void {
    this.rack.disconnect();
  }

  async open(request: ReadRequest): Promise<Feed> {
    const { rack } = this;
    const { camera, plan, idle } = request;
    const program = await programFor(request, this.site.patternFolder);
    await rack.load(program);
    const mayHoldStaleWords = !this.lastEndedWhole;
    // An earlier read may still be running in the rack, unless this process has seen it end whole.
    if (mayHoldStaleWords) await rack.send(program.stop);
    this.lastEndedWhole = false;
    const { greeting, isEmulator } = rack;
    return {
      scan: scanOf(camera, plan),
      words: {
        kind: 'plx',
        ...this.board,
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
      device: ({ plxVersion }) => ({
        isEmulator,
        cards: rackCards(greeting.at(-2) ?? '', plxVersion),
      }),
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

  async accompany(request: ReadRequest): Promise<Pick<Feed, 'startSeconds' | 'finish'>> {
    if (!this.setup && !request.plan.grouping) await this.logTables(request);
    return {
      startSeconds: this.idleLoop.waitSeconds(request, speedOf(request)),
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
    await programFor({ camera, plan, idle, biases }, this.site.patternFolder).then(
      (program) => this.rack.load(program),
      (error: unknown) => {
        this.log.warn(reasonOf(error));
      },
    );
  }
}
