import { framesThatFit } from '../../camera/capacity.js';
import { frameCount } from '../../camera/readout-plan.js';
import type { Findings } from '../../controllers/controller.js';
import { orderRoe } from '../../daemon/roe-link.js';
import { freshReading } from '../../devices/sensors/history.js';
import { adviceOn } from '../../exposures/choice.js';
import type { Description } from '../../exposures/description.js';
import { isComputed } from '../../exposures/exposure.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import {
  buffersSeen,
  mayOverwrite,
  occupantOf,
  readEnded,
  readNeverBegan,
  readOrdered,
} from '../../exposures/reads.js';
import { isHeld, isProtected, type HeldRecord } from '../../exposures/record.js';
import { RUN_READ_HOOK } from '../../store/activity.js';
import type { FrameBuffer, Snapshot } from '../../store/frame-buffer.js';
import type { Parameters } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { counted } from '../../support/text.js';
import { Deadline } from '../../support/waiting.js';
import type { Job, Starter } from '../jobs/jobs.js';
import type { Owner } from '../jobs/owner.js';
import { requireRoomInLedger } from '../saving/descriptions.js';
import type { SaveServices } from '../saving/save-job.js';
import type { Saver } from '../saving/saver.js';
import type { Telescope } from '../surroundings/telescope.js';
import { factsAtEnd, factsAtStart } from './night-facts.js';
import { ReadLabels } from './read-labels.js';
import { readRequestOf, refreshResetWindows, type ReadCall } from './request.js';
import { mostSaturatedPixels } from './saturation.js';

/** What was in force at the command, however long the read then waits for its turn. */
interface Frozen {
  readonly parameters: Parameters;
  readonly description: Promise<Description>;
  readonly labels: ReadLabels;
}

/** How long another client's unsaved exposure is spared after its end, so that its `save` gets in. */
const GRACE_SECONDS = 1;

/** The `read` job: starts exposures in geirs_roe and sees them to their end. */
export class Reader {
  private readonly store: Store;
  private running:
    | { readonly job: Job; readonly tag?: string | undefined; readonly labels?: ReadLabels }
    | undefined;
  /** For each buffer, from the end of its read. */
  private readonly graces: Deadline[] = [];

  constructor(
    private readonly services: SaveServices,
    private readonly saver: Saver,
    private readonly telescope: Telescope | undefined,
  ) {
    this.store = services.store;
  }

  /** Gives the serial once the first exposure is under way; undefined if it was aborted before that. */
  async start(call: ReadCall, starter: Starter, tag?: string): Promise<number | undefined> {
    const { owner } = starter;
    const isItsOwnRunning = this.owner === owner;
    const labels = new ReadLabels(this.services, owner, call.macroName);
    const frozen = this.freeze(labels);
    try {
      const serial = await new Promise<number | undefined>((begun, refused) => {
        const work = (_signal: AbortSignal, job: Job): Promise<void> => {
          this.running = { job, tag, labels };
          return this.run(call, frozen, job, begun, refused);
        };
        this.services.jobs.startAlone('read', starter, work).catch(refused);
      });
      if (serial === undefined) this.noteNeverBegan(starter);
      return serial;
    } catch (error) {
      const { kind } = failureOf(error);
      if (kind !== 'busy' || !isItsOwnRunning)
        this.store.updateLedger((ledger) => readNeverBegan(ledger, owner.id, kind));
      throw error;
    }
  }

  /** For a read that was aborted before it began. Its owner's `save` must not take another exposure. */
  noteNeverBegan({ owner }: Starter): void {
    this.store.updateLedger((ledger) => readNeverBegan(ledger, owner.id, null));
  }

  /** Stops the read only if it has that tag. */
  stop(tag: string): boolean {
    const { running } = this;
    if (running?.tag !== tag) return false;
    running.job.stopper.abort();
    return true;
  }

  get isStopping(): boolean {
    return this.running?.job.stopper.signal.aborted ?? false;
  }

  /** Of the read that is running. */
  get owner(): Owner | undefined {
    return this.running?.job.owner.present;
  }

  /** Of the running read, if it is that owner's. */
  labelsOf(owner: Owner): ReadLabels | undefined {
    return this.owner === owner.present ? this.running?.labels : undefined;
  }

  /** Takes over a read that was started before this process. */
  resume(starter: Starter): void {
    const { store } = this;
    const record = store.ledger.records.filter(isHeld).find(({ stage }) => stage !== 'ended');
    if (!record) return;
    this.services.jobs.start('read', starter, async (_signal, job) => {
      // geirs_roe may still be at work on the order.
      if (record.stage === 'starting') await orderRoe({ kind: 'finish' }).catch(() => undefined);
      const buffer = this.syncLedgerWithBuffers(record.serial);
      if (!buffer) throw new GeirsError('internal', 'the command server died before it began');
      if (buffer.exposure?.counters.EXPO_NO === store.parameters.counters.EXPO_NO) this.countRead();
      this.running = { job };
      await this.follow(buffer, job).finally(() => (this.running = undefined));
    });
  }

  private freeze(labels: ReadLabels): Frozen {
    return { parameters: this.store.parameters, description: labels.take(), labels };
  }

  private async run(
    call: ReadCall,
    frozen: Frozen,
    job: Job,
    begun: (serial: number | undefined) => void,
    refused: (error: unknown) => void,
  ): Promise<void> {
    try {
      // What goes wrong before the reply is the command's error, not one for `sync`.
      let buffer = await this.begin(call, frozen, job).catch(refused);
      begun(buffer ? buffer.exposure?.serial : undefined);
      while (buffer) {
        await this.follow(buffer, job);
        buffer = call.endless ? await this.begin(call, this.freeze(frozen.labels), job) : undefined;
      }
    } finally {
      this.running = undefined;
    }
  }

  private async begin(call: ReadCall, frozen: Frozen, job: Job): Promise<FrameBuffer | undefined> {
    const { store } = this;
    const { owner, stopper } = job;
    // Without warnings, since `ctype srre` or geirs_srreConfig has given them.
    await refreshResetWindows(store, () => undefined, frozen.parameters.readout.mode);
    const { plan, source } = readRequestOf(store, call, frozen.parameters);
    if (!isComputed(source)) store.requireFindings();
    const room = framesThatFit(plan, store.configuration.bufferBytes);
    if (frameCount(plan) > room) {
      throw new GeirsError(
        'memory',
        `the read has ${counted(frameCount(plan), 'frame')}, but the shared memory holds ` +
          `${room}; start with a larger CAMSHMSZ or /dev/shm, or use subwindows`,
      );
    }
    const { labels } = frozen;
    const described = (await this.runReadHook(job)) ? labels.take() : frozen.description;
    const atRead = { ...(await described), mode: plan.mode };
    const warn = this.services.reporter.warner(owner);
    await this.telescope?.lookBeforeRead(stopper.signal, warn.device);
    const buffer = store.nextBuffer();
    let sensors;
    do {
      await this.untilFree(buffer, job);
      sensors = (await freshReading(store.configuration)) ?? null;
      if (stopper.signal.aborted) return undefined;
    } while (mayOverwrite(store.ledger, buffer.index) !== 'yes');

    if (!sensors && store.configuration.devices.sensors !== undefined)
      warn.header(
        'the header has no temperatures, since panictemp.log has no line of the last half hour',
      );
    requireRoomInLedger(store);
    const request = readRequestOf(store, call, frozen.parameters);
    const ordered = { owner: owner.id, buffer: buffer.index, atRead, sensors };
    store.updateLedger((ledger) => readOrdered(ledger, ordered));
    try {
      const { findings } = await orderRoe({ kind: 'read', buffer: buffer.index, request });
      if (findings) this.adoptFindings(findings, buffer, owner);
    } catch (error) {
      // If geirs_roe died after the start, `sync` tells what became of the read.
      if (!this.syncLedgerWithBuffers(request.serial)) throw error;
    }
    this.syncLedgerWithBuffers(request.serial);
    this.countRead();
    const { present } = owner;
    if (present) present.ownSettings = labels.ownSettings(request.serial, atRead);
    return buffer;
  }

  private adoptFindings(findings: Findings, { exposure }: FrameBuffer, owner: Owner): void {
    const { store, reporter } = this.services;
    store.update({ findings });
    const [frame, integration] = [exposure?.plan.frameSeconds, exposure?.plan.integrationSeconds];
    const text = `the ${store.controller.title} takes ${frame?.toFixed(6) ?? '?'} s for this frame, so the integration time became ${integration?.toFixed(6) ?? '?'} s`;
    reporter.warner(owner).adjusted(text);
  }

  /** Runs QueueEFiles, and says whether it did: labels that the hook sets are meant for this read. */
  private async runReadHook({ owner, stopper: { signal } }: Job): Promise<boolean> {
    const { hooks } = this.services;
    const isWanted = (this.store.parameters.variables.GEIRS_FLAGS ?? 0) & RUN_READ_HOOK;
    const hook = isWanted && !signal.aborted ? await hooks.find('QueueEFiles', owner) : undefined;
    if (hook) await hooks.run(hook, { owner, signal });
    return hook !== undefined;
  }

  /** Throws if the buffer holds frames whose save has failed. */
  private async untilFree(
    { index }: FrameBuffer,
    { owner, stopper: { signal } }: Job,
  ): Promise<void> {
    const { store } = this;
    const mayYetBeSaved = (): boolean => {
      const record = occupantOf(store.ledger, index);
      if (!record || isProtected(record) || record.outcome !== 'unsaved') return false;
      return ![null, owner.id, owner.client.id].includes(record.owner);
    };
    const seconds = this.graces[index]?.secondsLeft ?? 0;
    if (seconds > 0) await store.ownChanges.until(() => !mayYetBeSaved(), { signal, seconds });
    const verdict = (): string => mayOverwrite(store.ledger, index);
    await store.ownChanges.until(() => verdict() !== 'after its saves', { signal });
    const record = occupantOf(store.ledger, index);
    if (signal.aborted || !record || verdict() !== 'no') return;
    const advice = adviceOn(readNeverBegan(store.ledger, owner.id, 'unsaved'), owner.id, record);
    throw new GeirsError(
      'unsaved',
      `this read would overwrite an exposure whose save failed; ${advice}`,
    );
  }

  /** Gives the buffer of that exposure, if it has begun. */
  private syncLedgerWithBuffers(serial: number): FrameBuffer | undefined {
    const { store } = this;
    const serials = store.buffers.map(({ exposure }) => exposure?.serial);
    store.updateLedger((ledger) => buffersSeen(ledger, serials));
    return store.buffers[heldRecordOf(store.ledger, serial)?.buffer ?? -1];
  }

  private countRead(): void {
    const { counters, sim } = this.store.parameters;
    this.store.update({
      counters: { ...counters, EXPO_NO: counters.EXPO_NO + 1 },
      sim: { ...sim, exposure: sim.exposure + 1 },
    });
  }

  private async follow(buffer: FrameBuffer, job: Job): Promise<void> {
    const { store, saver } = this;
    const serial = buffer.exposure?.serial ?? 0;
    const hasEnded = (): boolean => buffer.exposure?.progress.state !== 'reading';
    const { nightLog, dumper } = this.services;
    const recordNow = (): HeldRecord | undefined => heldRecordOf(store.ledger, serial);
    const [{ exposure }, record] = [buffer, recordNow()];
    if (exposure && record) nightLog.note(exposure, factsAtStart(exposure, record));
    dumper.follow(buffer, job);
    await saver.autosave(serial, 'as frames come', job);
    await buffer.changes.until(hasEnded, job.stopper);
    while (!hasEnded()) {
      // If geirs_roe hangs, it is the manager that ends the read.
      orderRoe({ kind: 'abort', serial }).catch(() => undefined);
      await buffer.changes.until(hasEnded, { seconds: 2 });
    }
    this.graces[buffer.index] = new Deadline(GRACE_SECONDS);
    const snapshot = buffer.snapshot();
    if (!snapshot) return;
    if (record) nightLog.note(snapshot.exposure, factsAtEnd(snapshot, recordNow() ?? record));
    await saver.autosave(serial, 'at the end', job);
    await this.checkSaturation(snapshot, job.owner);
    const { progress, plan } = snapshot.exposure;
    const droppedFrames = progress.state === 'failed' ? frameCount(plan) - snapshot.frameCount : 0;
    store.updateLedger((ledger) => readEnded(ledger, serial, snapshot.frameCount));
    store.count({ frames: snapshot.frameCount, droppedFrames });
    if (progress.state !== 'failed') return;
    const arrived = `${snapshot.frameCount} of ${counted(frameCount(plan), 'frame')} arrived`;
    throw new GeirsError(progress.failure.kind, `${progress.failure.message}; ${arrived}`);
  }

  private async checkSaturation(snapshot: Snapshot, owner: Owner): Promise<void> {
    const limit = this.store.parameters.saturationCheck;
    const pixels = limit === undefined ? 0 : await mostSaturatedPixels(snapshot, limit);
    if (pixels === 0) return;
    const text = `saturation: ${counted(pixels, 'pixel')} above ${limit ?? 0} ADU`;
    this.services.reporter.warner(owner).pixels(text);
  }
}
