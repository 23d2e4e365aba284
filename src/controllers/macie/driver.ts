import { basename } from 'node:path';
import { pixelsIn } from '../../camera/geometry.js';
import { timed, type CycleRequest, type ReadoutPlan } from '../../camera/readout-plan.js';
import type { Installation } from '../../config/site-files.js';
import type { ReadRequest } from '../../exposures/exposure.js';
import { integerCard, realCard, textCard } from '../../fits/card.js';
import { GeirsError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { monotonicMs, sleep } from '../../support/waiting.js';
import type { Driver, Feed, Findings } from '../controller.js';
import { requireEmulatorIfMarked, sortedScan, wholeChip } from '../sorting-controllers.js';
import { configure, countedErrors, sentArea } from './asic.js';
import { MacieCard } from './card.js';
import { frameSecondsOf, macieClocking, overheadFindings, rampOf } from './clocking.js';
import { fingerprintIn } from './fingerprint.js';
import { readLoadFiles } from './load-files.js';
import { ScienceInterface } from './science-interface.js';
import { ScienceReader, type ScienceRead } from './science-reader.js';
import type { MacieSetup } from './setup.js';
import { checkSocketLimit } from './socket-buffer.js';
import type { StreamClock } from './stream-clock.js';
import { MacieTuner } from './tuner.js';

const SIDECAR_FIRMWARE = 0xac1e;
/** For the ASIC's supplies to settle. */
const POWER_SECONDS = 0.5;
/** By our own clock, which a busy moment can upset; so a mismatch must show each time. */
const PACE_TOLERANCE = 0.25;
const PACE_TRIES = 3;

const TWO_FRAMES = {
  mode: 'cntsr',
  reads: 2,
  resets: 1,
  requestedSeconds: 0,
  cycles: 1,
  frameSeconds: 1,
} as const;

type AsicPlan = CycleRequest & Pick<ReadoutPlan, 'cycles' | 'frameSeconds' | 'window'>;

const hexadecimal = (value: number): string => `0x${value.toString(16).toUpperCase()}`;

export class MacieDriver implements Driver {
  readonly tuner: MacieTuner;
  private readonly card: MacieCard;
  private readonly science: ScienceInterface;
  /** A full frame that is known to be in step, to tell whether others are. */
  private reference: Uint16Array | undefined;

  constructor(
    private readonly setup: MacieSetup,
    private readonly site: Installation,
    private readonly log: Logger,
  ) {
    this.card = new MacieCard(setup, log);
    this.science = new ScienceInterface(this.card, log);
    this.tuner = new MacieTuner(this.card, this.science, setup, site.camera);
  }

  async checkFiles(): Promise<string> {
    const version = await this.card.call('libraryVersion');
    const { cardFile, microcode } = this.setup;
    await readLoadFiles(this.setup, this.site.camera);
    return `the library ${version.toFixed(1)} loads, and ${cardFile} and ${microcode} can be read`;
  }

  hostChecks(): Record<string, () => Promise<string>> {
    const { address, emulatorOnly } = this.setup;
    return address ? { 'Socket buffer': () => checkSocketLimit(emulatorOnly) } : {};
  }

  async greet(): Promise<string> {
    const { card } = this;
    const { record, hasAsic } = await card.connect();
    const asic = hasAsic
      ? `its ASIC is set for an H${await card.read('detector')}RG on ${await card.read('outputs')} outputs`
      : 'no ASIC answers, as is usual until the microcode is loaded';
    return `${card.name} has number ${record.serialNumber} and the firmware '${record.firmware.join("' and '")}'; ${asic}`;
  }

  async initialise(): Promise<Findings> {
    const { card, setup } = this;
    const microcode = await readLoadFiles(setup, this.site.camera);
    const { isEmulator, keepsRealTime } = await card.connect();
    requireEmulatorIfMarked(setup.emulatorOnly, isEmulator, 'MACIE');
    const signature = await card.call('loadFirmware', setup.firmwareSlot);
    if (signature !== SIDECAR_FIRMWARE) {
      throw new GeirsError(
        'refused',
        `slot ${setup.firmwareSlot} of ${card.name} has the firmware ${hexadecimal(signature)}, not the SIDECAR's ${hexadecimal(SIDECAR_FIRMWARE)}; set firmwareSlot`,
      );
    }
    await card.call('downloadCardFile', setup.cardFile);
    await sleep(POWER_SECONDS);
    await card.call('resetErrorCounters');
    await card.call('downloadMicrocode', setup.microcode);
    await card.call('resetErrorCounters');
    if (!(await card.call('findAsic')))
      throw new GeirsError(
        'refused',
        `no ASIC answers on ${card.name} after its microcode; check its cable, and the supplies in ${setup.cardFile}`,
      );
    const loaded = { clocking: await card.read('clocking') };
    const findings = await this.configure(TWO_FRAMES, loaded);
    const errors = await countedErrors(card);
    if (errors) throw new GeirsError('refused', errors.text);
    await this.takeReference(findings, keepsRealTime);
    this.log.info({ cardFile: setup.cardFile, microcode: setup.microcode, findings }, 'loaded');
    return { ...findings, ...(await this.tuner.mark(microcode)) };
  }

  async open({ plan: wanted, camera }: ReadRequest, known: Findings): Promise<Feed> {
    const { card, setup, science } = this;
    const { record, isEmulator } = await this.tuner.requireLoaded(known);
    await science.untilIdle(this.idleSeconds(known));
    if (!this.reference) await this.configure(TWO_FRAMES, known);
    const reference = this.reference ?? (await this.takeReference(known, false));
    const findings = await this.configure(wanted, known);
    const frameSeconds = frameSecondsOf(setup, findings, camera, wanted.window);
    const isAsPlanned = frameSeconds === wanted.frameSeconds;
    const plan = isAsPlanned
      ? wanted
      : timed({ ...wanted, frameSeconds }, macieClocking(setup, findings));
    if (!isAsPlanned) await this.configure(plan, findings);

    const [ramp, { resets = setup.resets }] = [rampOf(plan, frameSeconds), plan];
    const cards = [
      integerCard('MACIESN', record.serialNumber, 'serial number of the card'),
      realCard('MACIELIB', await card.call('libraryVersion'), 'its library', 2),
      textCard('MACIEMRF', basename(setup.cardFile), 'its register file'),
      textCard('ASICMCD', basename(setup.microcode), 'microcode'),
      integerCard('ASICRST', resets, '[ct] reset frames before a ramp'),
      integerCard('ASICGRP', ramp.groups, '[ct] groups in a ramp'),
      integerCard('ASICREAD', ramp.reads, '[ct] reads in a group'),
      integerCard('ASICDROP', ramp.drops, '[ct] frames dropped between groups'),
    ];
    const area = sentArea(camera, plan.window);
    const frameWords = pixelsIn(area);
    const fingerprint = fingerprintIn(reference, wholeChip(camera).width, area);
    const read = { ...this.scienceRead(plan, findings, frameWords), fingerprint };
    let clock: StreamClock;
    return {
      scan: sortedScan(camera, area),
      words: (sink, signal) => new ScienceReader(read, clock, sink).run(signal),
      ...(!isAsPlanned && { corrected: { plan, findings } }),
      device: () => ({ isEmulator, cards }),
      start: async () => void (clock = await science.expose(read)),
      finish: ({ state }) => science.end(state === 'complete'),
    };
  }

  close(): Promise<void> {
    return this.card.disconnect();
  }

  /** Of the full frame, which the ASIC may be clocking while it idles. */
  private idleSeconds(findings: Findings): number {
    return frameSecondsOf(this.setup, findings, this.site.camera, undefined);
  }

  private scienceRead(plan: AsicPlan, findings: Findings, frameWords: number): ScienceRead {
    const { cycles, frameSeconds, resets = this.setup.resets } = plan;
    const [ramp, idleSeconds] = [rampOf(plan, frameSeconds), this.idleSeconds(findings)];
    return { card: this.card, cycles, frameSeconds, resets, ramp, frameWords, idleSeconds };
  }

  /** The ASIC must be set for two full frames. Their pace is the only check of the site's pixel time. */
  private async takeReference(findings: Findings, checksPace: boolean): Promise<Uint16Array> {
    const { setup, science } = this;
    const plan = { ...TWO_FRAMES, frameSeconds: this.idleSeconds(findings) };
    const frameWords = pixelsIn(wholeChip(this.site.camera));
    const read = this.scienceRead(plan, findings, frameWords);
    for (let tries = 1; ; tries++) {
      const [frame, cameMs] = [new Uint16Array(frameWords), [] as number[]];
      const sink = {
        place: (_index: number, words: Uint16Array) => {
          cameMs.push(monotonicMs());
          frame.set(words);
          return Promise.resolve();
        },
        publish: () => undefined,
      };
      let isWhole = false;
      try {
        const clock = await science.expose(read);
        await new ScienceReader(read, clock, sink).run(new AbortController().signal);
        isWhole = true;
      } finally {
        await science.end(isWhole);
      }
      const [first = 0, second = 0] = cameMs;
      const pace = (second - first) / 1000 / plan.frameSeconds;
      if (!checksPace || Math.abs(pace - 1) < PACE_TOLERANCE) return (this.reference = frame);
      if (tries === PACE_TRIES) {
        throw new GeirsError(
          'range',
          `the ASIC takes about ${(pace * setup.pixelMicroseconds).toPrecision(2)} us for a pixel, not ${setup.pixelMicroseconds}; set pixelMicroseconds, and send 'init camera'`,
        );
      }
    }
  }

  /** Returns the findings, with what the ASIC says of that frame. */
  private async configure(plan: AsicPlan, findings: Findings): Promise<Findings> {
    const { camera } = this.site;
    const { window, cycles: ramps } = plan;
    const ramp = rampOf(plan, plan.frameSeconds);
    const read = {
      camera,
      resets: plan.resets ?? this.setup.resets,
      ramp,
      ramps,
      window,
      clocking: findings.clocking ?? 0,
    };
    const clocked = await configure(this.card, read, this.idleSeconds(findings));
    return { ...findings, ...overheadFindings(camera, window, clocked) };
  }
}
