import { basename } from 'node:path';
import type { Scan } from '../../camera/readout-plan.js';
import type { Installation } from '../../config/site-files.js';
import type { ReadRequest } from '../../exposures/exposure.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { counted } from '../../support/text.js';
import type { Driver, Feed, Findings } from '../controller.js';
import { requireEmulatorIfMarked, sortedScan, wholeChip } from '../sorting-controllers.js';
import { readAcf, referenceColumns } from './acf.js';
import { lookAtBuffers } from './buffers.js';
import { frameSecondsOf, rampOf } from './clocking.js';
import { ConfigMemory } from './config-memory.js';
import { ArchonConnection } from './connection.js';
import { EarlierRamp } from './earlier-ramp.js';
import type { Report } from './link.js';
import {
  APPLY_SECONDS,
  describePower,
  isPowered,
  powerOn,
  requireSameModules,
  setParameters,
} from './loading.js';
import { RampReader } from './ramp-reader.js';
import type { ArchonSetup } from './setup.js';
import { ArchonTuner } from './tuner.js';

/** A key in the SYSTEM reply of our emulator, and of no real device. */
export const EMULATOR_KEY = 'GEIRS_EMULATOR';
/** A longer wait comes after the reply to `read`, where it is told and can be aborted. */
const SILENT_WAIT_SECONDS = 0.5;

export class ArchonDriver implements Driver {
  readonly tuner: ArchonTuner;
  private readonly connection: ArchonConnection;
  private readonly earlier: EarlierRamp;

  constructor(
    private readonly setup: ArchonSetup,
    private readonly site: Installation,
    private readonly log: Logger,
  ) {
    this.connection = new ArchonConnection(setup);
    this.tuner = new ArchonTuner(this.connection, setup, site.camera);
    this.earlier = new EarlierRamp(setup, frameSecondsOf(setup, site.camera));
  }

  async checkFiles(): Promise<string> {
    const { config } = await readAcf(this.setup, this.site.camera);
    return `${this.setup.acf} fits the detector, and has ${config.size} lines to upload`;
  }

  async greet(): Promise<string> {
    const { link, system } = await this.connection.open();
    const status = await link.report('STATUS');
    const modules = Object.entries(system).flatMap(([key, type = '0']) =>
      /^MOD\d+_TYPE$/.test(key) && type !== '0' ? [`${key.slice(3, -5)}:${type}`] : [],
    );
    return [
      `${link.name}${EMULATOR_KEY in system ? ' (our emulator)' : ''} has firmware ${system.BACKPLANE_VERSION ?? 'unknown'}`,
      `${counted(modules.length, 'module')} (slot:type ${modules.join(' ')})`,
      describePower(status),
      `${counted((await lookAtBuffers(link)).newest, 'frame')} so far`,
    ].join('; ');
  }

  async initialise(): Promise<Findings> {
    const { setup } = this;
    const acf = await readAcf(setup, this.site.camera);
    const { link, system } = await this.connection.open();
    requireEmulatorIfMarked(setup.emulatorOnly, EMULATOR_KEY in system, 'Archon');
    requireSameModules(acf, system);
    const memory = await ConfigMemory.upload(link, acf.config);
    await link.send('APPLYALL', APPLY_SECONDS);
    await powerOn(memory, setup);
    await this.earlier.isOver(memory);
    this.log.info({ acf: setup.acf, lines: acf.config.size }, 'loaded, and the detector is on');
    return this.connection.adopt(memory, system);
  }

  async open({ plan }: ReadRequest, findings: Findings): Promise<Feed> {
    const { setup, earlier } = this;
    const { memory, system } = await this.connection.loaded(findings);
    const { link } = memory;
    const status = await link.report('STATUS');
    if (!isPowered(status))
      throw new GeirsError('refused', `on ${link.name} ${describePower(status)}`);
    const wait = await earlier.end(memory);
    const ramp = rampOf(setup, plan, plan.frameSeconds);
    const scan = this.scan(memory.config.get('FRAMEMODE') === '1');
    const bufferSize = { width: scan.pixelCount, height: scan.lineCount };
    const lastBefore = wait.lastFrame;
    const reader = new RampReader({ link, settings: setup, plan, ramp, bufferSize, lastBefore });
    const begin = async (signal?: AbortSignal): Promise<void> => {
      await wait.pass(signal);
      if (signal?.aborted) return;
      await earlier.willRun(memory, ramp.pause);
      // The abort parameter is still set if the script had no ramp to end.
      await setParameters(link, [
        { name: setup.abortParameter, value: 0 },
        ...setup.beforeRead,
        ...ramp.pause,
      ]);
      await reader.trigger();
    };
    const isLate = wait.seconds > SILENT_WAIT_SECONDS;
    return {
      scan,
      ...(isLate ? { startSeconds: wait.seconds } : { start: begin }),
      async words(sink, signal) {
        if (isLate) await begin(signal);
        await reader.deliver(sink, signal);
      },
      device: () => ({
        isEmulator: EMULATOR_KEY in system,
        cards: this.cards(system, status, memory, lastBefore),
      }),
      // After a lost connection this fails at once, and the next read stops the ramp.
      finish: ({ state }) =>
        (state === 'complete' ? earlier.isOver(memory) : earlier.stop(link)).catch(
          (error: unknown) => this.log.warn(reasonOf(error)),
        ),
    };
  }

  close(): void {
    this.connection.close();
  }

  /** The controller has sorted the taps. The reference output's lie beyond the chip. */
  private scan(hasFirstLineLast: boolean): Scan {
    const { flip, referenceTap } = this.setup;
    const { camera } = this.site;
    const reversed = {
      x: ['columns', 'both'].includes(flip),
      y: ['rows', 'both'].includes(flip) !== hasFirstLineLast,
    };
    const [chip, extra] = [wholeChip(camera), referenceColumns(this.setup, camera)];
    const isBeforeChip = (referenceTap === 'first') !== reversed.x;
    return sortedScan(
      camera,
      { ...chip, x: isBeforeChip ? -extra : 0, width: chip.width + extra },
      reversed,
    );
  }

  private cards(
    system: Report,
    status: Report,
    { config }: ConfigMemory,
    lastBefore: number,
  ): Card[] {
    const gains = [...config].flatMap(([key, gain]) =>
      /^MOD\d+\/PREAMPGAIN$/.test(key) ? `${key.slice(3, key.indexOf('/'))}:${gain}` : [],
    );
    const celsius = Number(status.BACKPLANE_TEMP);
    return [
      textCard('ARCHVER', system.BACKPLANE_VERSION ?? '', 'firmware of the backplane'),
      textCard('ARCHID', system.BACKPLANE_ID ?? '', 'its serial number'),
      textCard('ARCHACF', basename(this.setup.acf), 'configuration'),
      ...(gains.length > 0 ? [textCard('ARCHGAIN', gains.join(' '), 'slot:PREAMPGAIN')] : []),
      integerCard('ARCHFRM', lastBefore + 1, "[ct] the Archon's number of the first frame"),
      ...(Number.isFinite(celsius) ? [realCard('ARCHTEMP', celsius, '[degC] backplane')] : []),
    ];
  }
}
