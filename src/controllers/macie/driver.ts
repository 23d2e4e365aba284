import { basename } from 'node:path';
import { pixelsIn, type Rect } from '../../camera/geometry.js';
import { timed, type ReadoutPlan } from '../../camera/readout-plan.js';
import type { Logger } from '../../daemon/log.js';
import { integerCard, realCard, textCard } from '../../fits/card.js';
import type { ReadRequest } from '../../store/exposure.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import { readLines } from '../../support/text.js';
import { sleep } from '../../support/waiting.js';
import type { Driver, Feed, Findings, Site } from '../controller.js';
import { requireEmulatorIfMarked, sortedScan } from '../sorting-controllers.js';
import { commands, configure, countedErrors, halt, order, sentArea } from './asic.js';
import { MacieCard } from './card.js';
import { frameSecondsOf, macieClocking, overheadFindings, rampOf } from './clocking.js';
import { ScienceReader } from './science-reader.js';
import type { MacieSetup } from './setup.js';

const SIDECAR_FIRMWARE = 0xac1e;
/** For the ASIC's supplies to settle. */
const POWER_SECONDS = 0.5;
/** What the library should hold for us while we are busy: 128 MiB, as sites give its socket. */
const BUFFERED_WORDS = 2 ** 26;
const MOST_USB_BUFFERS = 1000;
const DRAIN_SECONDS = 0.05;

const hexadecimal = (value: number): string => `0x${value.toString(16).toUpperCase()}`;

export class MacieDriver implements Driver {
  private readonly card: MacieCard;
  private lastEndedWhole = false;

  constructor(
    private readonly setup: MacieSetup,
    private readonly site: Site,
    private readonly log: Logger,
  ) {
    this.card = new MacieCard(setup, log);
  }

  async checkFiles(): Promise<string> {
    const version = await this.card.call('libraryVersion');
    const { cardFile, microcode } = this.setup;
    const unset = [cardFile === '' && 'cardFile', microcode === '' && 'microcode'].filter(Boolean);
    if (unset.length > 0)
      throw new GeirsError(
        'nodata',
        `set ${unset.join(' and ')} in the site's admin/macie.${this.site.camera.name}, and start again`,
      );
    for (const path of [cardFile, microcode]) {
      if (
        !(await readLines(path)).some((line) => /^\s*(0x)?[\da-f]+[\s,]+(0x)?[\da-f]+/i.test(line))
      )
        throw new GeirsError('syntax', `${path} has no line with an address and a value`);
    }
    return `the library ${version.toFixed(1)} loads, and ${cardFile} and ${microcode} can be read`;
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
    await this.checkFiles();
    await card.disconnect();
    requireEmulatorIfMarked(setup.emulatorOnly, (await card.connect()).isEmulator, 'MACIE');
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
    if (!(await card.call('hasAsic')))
      throw new GeirsError(
        'refused',
        `no ASIC answers on ${card.name} after its microcode; check its cable, and the supplies in ${setup.cardFile}`,
      );
    const loaded = { clocking: await card.read('clocking') };
    const oneFrame = {
      mode: 'sfr',
      reads: 1,
      requestedSeconds: 0,
      cycles: 1,
      frameSeconds: 1,
    } as const;
    const findings = await this.configure(oneFrame, loaded);
    const errors = await countedErrors(card);
    if (errors) throw new GeirsError('refused', errors.text);
    this.log.info({ cardFile: setup.cardFile, microcode: setup.microcode, findings }, 'loaded');
    return findings;
  }

  async open({ plan: wanted, camera }: ReadRequest, known: Findings): Promise<Feed> {
    const { card, setup } = this;
    const { record, isEmulator, hasAsic } = await card.connect();
    if (!hasAsic)
      throw new GeirsError(
        'refused',
        `no ASIC answers on ${card.name}, as after a loss of power; send 'init camera'`,
      );
    // An earlier read may still be running there, if it was not we who saw it end.
    if (!this.lastEndedWhole) await this.stop(known);
    const findings = await this.configure(wanted, known);
    const frameSeconds = frameSecondsOf(setup, findings, camera, wanted.window);
    const isAsPlanned = frameSeconds === wanted.frameSeconds;
    const plan = isAsPlanned
      ? wanted
      : timed({ ...wanted, frameSeconds }, macieClocking(setup, findings));
    if (!isAsPlanned) await this.configure(plan, findings);

    const ramp = rampOf(plan, frameSeconds);
    const cards = [
      integerCard('MACIESN', record.serialNumber, 'serial number of the card'),
      realCard('MACIELIB', await card.call('libraryVersion'), 'its library', 2),
      textCard('MACIEMRF', basename(setup.cardFile), 'its register file'),
      textCard('ASICMCD', basename(setup.microcode), 'microcode'),
      integerCard('ASICGAIN', await card.read('gain'), "code of the preamplifiers' gain"),
      integerCard('ASICRST', setup.resets, '[ct] reset frames before a ramp'),
      integerCard('ASICGRP', ramp.groups, '[ct] groups in a ramp'),
      integerCard('ASICREAD', ramp.reads, '[ct] reads in a group'),
      integerCard('ASICDROP', ramp.drops, '[ct] frames dropped between groups'),
    ];
    const area = sentArea(camera, plan.window);
    const frameWords = pixelsIn(area);
    const pieces =
      [16, 8, 4, 2].find((count) => frameWords % count === 0 && frameWords / count >= 512) ?? 1;
    const read = {
      card,
      plan,
      ramp,
      resets: setup.resets,
      frameWords,
      pieceShare: 1 / pieces,
      isUsb: !setup.address,
    };
    return {
      scan: sortedScan(camera, area),
      words: (sink, signal) => new ScienceReader(read, sink).run(signal),
      ...(!isAsPlanned && { corrected: { plan, findings } }),
      device: () => ({ isEmulator, cards }),
      start: () => this.expose(frameWords / pieces),
      finish: async ({ state }) => {
        this.lastEndedWhole = state === 'complete';
        if (!this.lastEndedWhole)
          await halt(card).catch((error: unknown) => this.log.warn(reasonOf(error)));
      },
    };
  }

  /** Of the full frame, which the ASIC may be clocking while it idles. */
  private idleSeconds(findings: Findings): number {
    return frameSecondsOf(this.setup, findings, this.site.camera, undefined);
  }

  private async stop(findings: Findings): Promise<void> {
    await halt(this.card);
    await order(this.card, commands.idle, this.idleSeconds(findings));
  }

  /** Returns the findings, with what the ASIC says of that frame. */
  private async configure(
    plan: Pick<ReadoutPlan, 'mode' | 'reads' | 'requestedSeconds' | 'cycles' | 'frameSeconds'> & {
      window?: Rect | undefined;
    },
    findings: Findings,
  ): Promise<Findings> {
    const { camera } = this.site;
    const { window, cycles: ramps } = plan;
    const ramp = rampOf(plan, plan.frameSeconds);
    const read = {
      camera,
      resets: this.setup.resets,
      ramp,
      ramps,
      window,
      clocking: findings.clocking ?? 0,
    };
    const clocked = await configure(this.card, read, this.idleSeconds(findings));
    return { ...findings, ...overheadFindings(camera, window, clocked) };
  }

  private async expose(pieceWords: number): Promise<void> {
    const { card } = this;
    const mayHoldStaleWords = !this.lastEndedWhole;
    this.lastEndedWhole = false;
    if (mayHoldStaleWords) await this.drain(pieceWords);
    await card.call('resetErrorCounters');
    const buffers = clamp(Math.ceil(BUFFERED_WORDS / pieceWords), 20, MOST_USB_BUFFERS);
    const socketKibibytes = await card.call('openScience', pieceWords, buffers);
    if (this.setup.address && socketKibibytes < BUFFERED_WORDS / 512)
      this.log.warn(
        `the socket for pixels holds only ${socketKibibytes} KiB; raise net.core.rmem_max`,
      );
    await card.write('command', commands.expose);
  }

  /** Words of an aborted frame may outlast the interface, and would shift every frame of the next read. */
  private async drain(pieceWords: number): Promise<void> {
    const { card } = this;
    await card.call('openScience', pieceWords, 20);
    const scratch = new Uint16Array(2 ** 20);
    for (let drained = 0; ;) {
      await sleep(DRAIN_SECONDS);
      const waiting = await card.call('availableWords');
      if (waiting === 0) break;
      drained += await card.call('readWords', scratch.subarray(0, waiting));
      if (drained > BUFFERED_WORDS)
        throw new GeirsError(
          'refused',
          "the ASIC sends pixels although it was stopped; send 'init camera'",
        );
    }
    // On USB, a buffer that is partly filled goes only with the interface.
    await card.call('closeScience');
  }
}
