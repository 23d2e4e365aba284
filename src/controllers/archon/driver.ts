import { basename } from 'node:path';
import type { Scan } from '../../camera/readout-plan.js';
import type { Installation } from '../../config/site-files.js';
import type { ReadRequest } from '../../exposures/exposure.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { counted } from '../../support/text.js';
import { Deadline, poll, sleep } from '../../support/waiting.js';
import type { Driver, Feed, Findings } from '../controller.js';
import { requireEmulatorIfMarked, sortedScan, wholeChip } from '../sorting-controllers.js';
import { readAcf, referenceColumns } from './acf.js';
import { lookAtBuffers } from './buffers.js';
import { frameSecondsOf, rampOf } from './clocking.js';
import { ArchonLink, type Report } from './link.js';
import {
  applyAndPowerOn,
  describePower,
  isPowered,
  requireSameModules,
  setParameters,
  upload,
} from './loading.js';
import { GRACE_SECONDS, POLL_SECONDS, RampReader } from './ramp-reader.js';
import type { ArchonSetup } from './setup.js';

/** A key in the SYSTEM reply of our emulator, and of no real device. */
export const EMULATOR_KEY = 'GEIRS_EMULATOR';

export class ArchonDriver implements Driver {
  private link: ArchonLink | undefined;
  /** When a stopped ramp has surely ended; undefined while one may be running. */
  private quiet: Deadline | undefined;

  constructor(
    private readonly setup: ArchonSetup,
    private readonly site: Installation,
    private readonly log: Logger,
  ) {}

  async checkFiles(): Promise<string> {
    const { config } = await readAcf(this.setup, this.site.camera);
    return `${this.setup.acf} fits the detector, and has ${config.size} lines to upload`;
  }

  async greet(): Promise<string> {
    const { link, system } = await this.connect();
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
    const { link, system } = await this.connect();
    requireEmulatorIfMarked(setup.emulatorOnly, EMULATOR_KEY in system, 'Archon');
    requireSameModules(acf, system);
    await upload(link, acf);
    await applyAndPowerOn(link);
    await setParameters(link, [{ name: setup.framesParameter, value: 0 }, ...setup.afterPowerOn]);
    this.quiet = new Deadline(0);
    this.log.info({ acf: setup.acf, lines: acf.config.size }, 'loaded, and the detector is on');
    return { frameMode: Number(acf.config.get('FRAMEMODE') ?? 0) };
  }

  async open({ plan }: ReadRequest, { frameMode }: Findings): Promise<Feed> {
    const { setup } = this;
    const { link, system } = await this.connect();
    const status = await link.report('STATUS');
    if (!isPowered(status))
      throw new GeirsError(
        'refused',
        `on ${link.name} ${describePower(status)}; send 'init camera'`,
      );
    const lastBefore = await this.untilQuiet(link);
    const ramp = rampOf(setup, plan, plan.frameSeconds);
    // The abort parameter may still be set from an abort between ramps, and would end this ramp.
    await setParameters(link, [
      { name: setup.abortParameter, value: 0 },
      ...setup.beforeRead,
      ...ramp.pause,
    ]);
    const scan = this.scan(frameMode === 1);
    const bufferSize = { width: scan.pixelCount, height: scan.lineCount };
    const reader = new RampReader({ link, settings: setup, plan, ramp, bufferSize, lastBefore });
    return {
      scan,
      words: (sink, signal) => reader.deliver(sink, signal),
      device: () => ({
        isEmulator: EMULATOR_KEY in system,
        cards: this.cards(system, status, lastBefore),
      }),
      start: () => {
        this.quiet = undefined;
        return reader.trigger();
      },
      finish: async ({ state }) => {
        if (state === 'complete') this.quiet = new Deadline(0);
        // After a lost connection the next read stops the ramp, so that this one can end at once.
        else if (link.isOpen)
          await this.stop(link).catch((error: unknown) => this.log.warn(reasonOf(error)));
      },
    };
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

  private cards(system: Report, status: Report, lastBefore: number): Card[] {
    const celsius = Number(status.BACKPLANE_TEMP);
    return [
      textCard('ARCHVER', system.BACKPLANE_VERSION ?? '', 'firmware of the backplane'),
      textCard('ARCHID', system.BACKPLANE_ID ?? '', 'its serial number'),
      textCard('ARCHACF', basename(this.setup.acf), 'configuration'),
      integerCard('ARCHFRM', lastBefore + 1, "[ct] the Archon's number of the first frame"),
      ...(Number.isFinite(celsius) ? [realCard('ARCHTEMP', celsius, '[degC] backplane')] : []),
    ];
  }

  /** An Archon that was switched off and on leaves a connection that looks alive until it is used. */
  private async connect(): Promise<{ link: ArchonLink; system: Report }> {
    const old = this.link;
    const system = await old?.report('SYSTEM').catch(() => undefined);
    if (old && system) return { link: old, system };
    old?.close();
    const link = (this.link = new ArchonLink(this.setup.address));
    return { link, system: await link.report('SYSTEM') };
  }

  /** The script heeds an abort only between frames, so one more may come. */
  private async stop(link: ArchonLink): Promise<void> {
    await setParameters(link, [
      { name: this.setup.framesParameter, value: 0 },
      { name: this.setup.abortParameter, value: 1 },
    ]);
    this.quiet = new Deadline(1.1 * frameSecondsOf(this.setup, this.site.camera));
    await link.send('LOCK0');
  }

  /** Returns the number of the last frame, so that none of an earlier ramp can pass for ours. */
  private async untilQuiet(link: ArchonLink): Promise<number> {
    if (this.quiet === undefined || (await lookAtBuffers(link)).isFilling) await this.stop(link);
    await sleep(this.quiet?.secondsLeft ?? 0);
    const { isFilling, newest } = await poll(
      () => lookAtBuffers(link),
      (buffers) => !buffers.isFilling,
      { seconds: GRACE_SECONDS, everySeconds: POLL_SECONDS },
    );
    if (!isFilling) return newest;
    throw new GeirsError(
      'refused',
      `${link.name} does not end its frames; 'init camera' restarts its script`,
    );
  }
}
