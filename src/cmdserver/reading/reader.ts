import { frameCount } from '../../camera/readout-plan.js';
import { readTemplateFiles } from '../../config/template-files.js';
import { orderRoe } from '../../daemon/roe-link.js';
import { freshReading } from '../../devices/sensors/history.js';
import { amended, replacementsTold, warningsOf, type Taken } from '../../exposures/changes.js';
import { adviceOn } from '../../exposures/choice.js';
import { isComputed } from '../../exposures/exposure.js';
import type { JobRecord } from '../../exposures/job-record.js';
import type { Starter } from '../../exposures/jobs.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import { orderInForce, type Order } from '../../exposures/order.js';
import { NOBODY, orderedBy } from '../../exposures/owner-id.js';
import { orderDropped } from '../../exposures/placed-orders.js';
import {
  buffersSeen,
  endingOf,
  occupantOf,
  readCutShort,
  readEnded,
  readNeverBegan,
  readOrdered,
  waitForBuffer,
} from '../../exposures/reads.js';
import { isHeld, type Ordered } from '../../exposures/record.js';
import { CANCELLED_BY_RESTART } from '../../exposures/restart.js';
import { RUN_READ_HOOK } from '../../language/commands/variables.js';
import type { FrameBuffer, Snapshot } from '../../store/frame-buffer.js';
import type { Parameters } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError, reasonOf } from '../../support/errors.js';
import { counted } from '../../support/text.js';
import { monotonicMs } from '../../support/waiting.js';
import type { Warner } from '../../support/warnings.js';
import type { Electronics } from '../electronics.js';
import type { Job } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import type { SaveServices } from '../saving/run-save.js';
import type { Saver } from '../saving/saver.js';
import { spoolFor } from '../spool/spooler.js';
import { lookBeforeRead, type Devices } from '../surroundings/devices.js';
import { followMeter, meterHindrance } from './metering.js';
import { ReadLine, type Place } from './read-line.js';
import { readRequestOf, refreshResetWindows, type ReadCall } from './request.js';
import { mostSaturatedPixels } from './saturation.js';

/** What was in force at the command, however long the read then waits for its turn. */
interface Asked extends Ordered {
  readonly parameters: Parameters;
}

/** What an order that was handed over whole brings to its turn. */
export interface Whole extends Pick<Ordered, 'order' | 'ownSaves'> {
  readonly place: Place;
}

interface Running {
  readonly job: Job;
  readonly place: Place;
  readonly tag?: string | undefined;
  /** The serial of its first exposure. */
  readonly since: number;
  /** Its reason is a `Finish`. */
  readonly finisher: AbortController;
}

interface Finish {
  readonly by: string;
  readonly atOnce: boolean;
}

/** The `read` job: starts exposures in geirs_roe and sees them to their end. */
export class Reader {
  readonly line: ReadLine;
  private readonly store: Store;
  private running: Running | undefined;

  constructor(
    private readonly services: SaveServices,
    private readonly saver: Saver,
    private readonly electronics: Electronics,
    private readonly devices: Devices,
  ) {
    this.store = services.store;
    this.line = new ReadLine(services.store, services.jobs.changes);
  }

  /** Gives the serial once the first exposure is under way; undefined if it was aborted before that. */
  async start(
    call: ReadCall,
    starter: Starter & { readonly warn: Warner },
    { tag, whole }: { tag?: string | undefined; whole?: Whole } = {},
  ): Promise<number | undefined> {
    const { store, line } = this;
    const place = whole?.place ?? line.join(call.endless);
    const isItsOwnRunning = this.job?.owner === starter.owner;
    const order = whole?.order ?? orderInForce(store.parameters, call.macroName);
    const asked = this.ask({ owner: starter.owner, order, ownSaves: whole?.ownSaves });
    try {
      const serial = await new Promise<number | undefined>((begun, refused) => {
        const work = async (job: Job): Promise<void> => {
          // What goes wrong before the reply is the command's error, not one for `sync`.
          const first = await this.begin(call, await asked, job, starter.warn).catch(refused);
          begun(first ? first.exposure?.serial : undefined);
          if (first) await this.followAll(call, first, job);
        };
        this.services.jobs
          .startAlone(
            'read',
            starter,
            (job) => this.run({ job, place, tag }, work),
            () => line.isFirst(place),
          )
          .catch((error: unknown) => {
            line.leave(place);
            throw error;
          })
          .catch(refused);
      });
      if (serial === undefined)
        store.updateLedger((ledger) => readNeverBegan(ledger, starter, null));
      return serial;
    } catch (error) {
      const { kind } = failureOf(error);
      if (kind !== 'busy' || !isItsOwnRunning)
        store.updateLedger((ledger) => readNeverBegan(ledger, starter, kind));
      throw error;
    }
  }

  /** Of the read that is running. */
  get job(): Job | undefined {
    return this.running?.job;
  }

  /** That of `read -tag`. */
  get tag(): string | undefined {
    return this.running?.tag;
  }

  /** Whether the running read has made that exposure. Each cycle of an endless read is one. */
  hasMade(serial: number): boolean {
    return (
      !!this.running && serial >= this.running.since && serial <= (this.running.place.serial ?? 0)
    );
  }

  /** Ends the running read as a complete and shorter one. */
  finish(how: Finish): void {
    this.running?.finisher.abort(how);
  }

  /** Takes over a read that was started before this process. */
  resume(started: JobRecord): void {
    const { store } = this;
    const record = store.ledger.records.filter(isHeld).find(({ job }) => job === started.id);
    const work = async (job: Job): Promise<void> => {
      // geirs_roe may still be at work on the order.
      if (record?.stage === 'starting') await orderRoe({ kind: 'finish' }).catch(() => undefined);
      const buffer = record && this.syncLedgerWithBuffers(record.serial);
      if (!buffer) {
        store.updateLedger((ledger) => readNeverBegan(ledger, job, 'internal'));
        for (const serial of orderedBy(job.owner))
          store.updateLedger((ledger) => orderDropped(ledger, serial, CANCELLED_BY_RESTART));
        throw new GeirsError('internal', 'the command server died before it began');
      }
      if (buffer.exposure?.endless)
        warnerFor(store, job).aborted('the endless read has ended, since the command server died');
      if (record.stage === 'ended') return;
      if (buffer.exposure?.counters.EXPO_NO === store.parameters.counters.EXPO_NO) this.countRead();
      await this.follow(buffer, job);
    };
    const place = this.line.join(false);
    place.serial = started.serials[0] ?? orderedBy(started.owner)[0];
    this.services.jobs.resume(started, (job) => this.run({ job, place }, work));
  }

  private async run(
    read: Omit<Running, 'since' | 'finisher'>,
    work: (job: Job) => Promise<void>,
  ): Promise<void> {
    this.running = {
      ...read,
      finisher: new AbortController(),
      since: read.place.serial ?? this.store.ledger.lastSerial + 1,
    };
    await work(read.job).finally(() => {
      this.running = undefined;
      this.line.leave(read.place);
    });
  }

  /** Never fails: a save that finds no templates here reads them itself, and names the trouble. */
  private async ask(
    { owner, order, ownSaves }: Omit<Ordered, 'since'>,
    parameters = this.store.parameters,
  ): Promise<Asked> {
    const { configuration, ledger } = this.store;
    const troubles: string[] = [];
    const files = await readTemplateFiles(configuration, (text) => troubles.push(text));
    const templates = troubles.length > 0 ? null : files;
    return { owner, ownSaves, order: { ...order, templates }, since: ledger.lastId, parameters };
  }

  /** The order with the changes since, for after QueueEFiles and for each cycle of an endless read. */
  private renewed(
    ordered: Ordered,
    warn: Warner,
    taken: Taken = ordered.ownSaves ? 'own' : 'shared',
  ): Order {
    const { store } = this;
    const { order, replaced } = amended(store.ledger, ordered, ordered.owner, taken);
    for (const { code, text } of warningsOf(replaced, order)) warn[code](text);
    if (replaced.length > 0)
      store.updateLedger((ledger) => replacementsTold(ledger, ordered.owner, replaced));
    return order;
  }

  private async followAll(call: ReadCall, first: FrameBuffer, job: Job): Promise<void> {
    const { store } = this;
    const warn = warnerFor(store, job);
    for (let buffer: FrameBuffer | undefined = first; buffer;) {
      await this.follow(buffer, job);
      const record = heldRecordOf(store.ledger, buffer.exposure?.serial ?? 0);
      if (!call.endless || !record || this.running?.finisher.signal.aborted) return;
      const { readout, autosave } = store.parameters;
      const order = { ...this.renewed(record, warn), autosave, readout, mode: readout.mode };
      buffer = await this.begin(call, await this.ask({ owner: job.owner, order }), job, warn);
    }
  }

  private async begin(
    call: ReadCall,
    first: Asked,
    job: Job,
    warn: Warner,
  ): Promise<FrameBuffer | undefined> {
    const { store } = this;
    const { owner, stopper } = job;
    const {
      parameters,
      order: { readout },
    } = first;
    // Without warnings, since `ctype srre` or geirs_srreConfig has given them.
    await refreshResetWindows(store, () => undefined, readout.mode);
    const { plan, source } = readRequestOf(store, call, { ...parameters, readout });
    await this.electronics.prepareRead(source, stopper.signal);
    const room = store.roomFor(plan, parameters);
    if (frameCount(plan) > room) {
      throw new GeirsError(
        'memory',
        `the read has ${counted(frameCount(plan), 'frame')}, but the shared memory holds ` +
          `${room}; start with a larger CAMSHMSZ or /dev/shm, or use subwindows${room < 2 ? '' : " or 'spool'"}`,
      );
    }
    const asked = (await this.runReadHook(job))
      ? await this.ask({ ...first, order: this.renewed(first, warn) }, parameters)
      : first;
    const later = warnerFor(store, job);
    const buffer = store.nextBuffer();
    const { spoolFolder } = parameters;
    if (spoolFolder !== undefined)
      await this.services.spooler.requireRoom(spoolFolder, plan, buffer);
    const hindrance = store.parameters.meter && meterHindrance(store.parameters.meter, plan);
    if (hindrance) warn.ignored(hindrance);
    let sensors;
    do {
      await this.untilFree(buffer, job);
      await this.line.coverSerials(later.disk);
      await lookBeforeRead(this.devices, { signal: stopper.signal, warn: later.device });
      sensors = (await freshReading(store.configuration)) ?? null;
      if (stopper.signal.aborted) return undefined;
    } while (waitForBuffer(store.ledger, buffer.index, owner, Infinity) !== 0);

    if (!sensors && store.configuration.devices.sensors !== undefined)
      later.header(
        'the header has no temperatures, since panictemp.log has no line of the last half hour',
      );
    const serial = this.line.serialOfFirst();
    const plain = readRequestOf(store, call, { ...parameters, readout }, serial);
    const [order, { since, ownSaves }] = [this.renewed(asked, warn, 'none'), asked];
    const request =
      spoolFolder === undefined
        ? plain
        : { ...plain, spool: spoolFor(store, spoolFolder, serial, plain.plan, order) };
    const read = {
      owner,
      order,
      since,
      ownSaves,
      job: job.id,
      turn: job.turn,
      buffer: buffer.index,
      sensors,
    };
    store.addToLedger((ledger) => readOrdered(ledger, read, serial));
    try {
      if (await this.electronics.startRead({ kind: 'read', buffer: buffer.index, request }))
        this.warnOfOtherClocks(buffer, later);
      this.warnOfWait(buffer, warn);
    } catch (error) {
      // If geirs_roe died after the start, `sync` tells what became of the read.
      if (!this.syncLedgerWithBuffers(request.serial)) throw error;
    }
    this.syncLedgerWithBuffers(request.serial);
    this.countRead();
    return buffer;
  }

  private warnOfOtherClocks({ exposure }: FrameBuffer, warn: Warner): void {
    const [frame, integration] = [exposure?.plan.frameSeconds, exposure?.plan.integrationSeconds];
    warn.adjusted(
      `the ${this.store.controller.title} takes ${frame?.toFixed(6) ?? '?'} s for this frame, so the integration time became ${integration?.toFixed(6) ?? '?'} s`,
    );
  }

  private warnOfWait({ exposure }: FrameBuffer, warn: Warner): void {
    if (!exposure?.startSeconds || isComputed(exposure.source)) return;
    warn.device(
      `the read waits ${exposure.startSeconds.toFixed(1)} s, until the ${this.store.controller.title} has left the pause of a ramp that was stopped`,
    );
  }

  /** Runs QueueEFiles, and says whether it did: labels that the hook sets are meant for this read. */
  private async runReadHook(job: Job): Promise<boolean> {
    const [{ hooks }, { signal }] = [this.services, job.stopper];
    const isWanted = (this.store.parameters.variables.GEIRS_FLAGS ?? 0) & RUN_READ_HOOK;
    const hook = isWanted && !signal.aborted ? await hooks.find('QueueEFiles', job) : undefined;
    if (hook) await hooks.run(hook, { owner: job.owner, signal });
    return hook !== undefined;
  }

  /** Throws if the buffer holds frames whose save has failed. */
  private async untilFree({ index }: FrameBuffer, job: Job): Promise<void> {
    const [{ store }, { owner }, { signal }] = [this, job, job.stopper];
    const waitAt = (nowMs: number): number | 'refused' =>
      waitForBuffer(store.ledger, index, owner, nowMs);
    for (
      let nowMs = monotonicMs(), wait;
      !signal.aborted && (wait = waitAt(nowMs)) !== 0;
      nowMs = monotonicMs()
    ) {
      const record = occupantOf(store.ledger, index);
      if (record && wait === 'refused') {
        const advice = adviceOn(readNeverBegan(store.ledger, job, 'unsaved'), owner, record);
        throw new GeirsError(
          'unsaved',
          `this read would overwrite an exposure whose save failed; ${advice}`,
        );
      }
      const [was, seconds] = [wait, Number.isFinite(wait) ? Number(wait) / 1000 : undefined];
      await store.ownChanges.until(() => waitAt(nowMs) !== was, { signal, seconds });
    }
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
    this.services.dumper.follow(buffer, job);
    saver.autosave(serial, 'as frames come', job);
    const metering = followMeter(store, buffer, {
      onGoal: (by) => this.finish({ by, atOnce: true }),
      warn: warnerFor(store, job).pixels,
    });
    const { signal } = this.running?.finisher ?? new AbortController();
    void buffer.changes.until(hasEnded, { signal }).then(async (isOver) => {
      if (!isOver)
        await orderRoe({ kind: 'shorten', serial, ...(signal.reason as Finish) }).catch(
          () => undefined,
        );
    });
    await buffer.changes.until(hasEnded, job.stopper);
    while (!hasEnded()) {
      // If geirs_roe hangs, it is the manager that ends the read.
      orderRoe({ kind: 'abort', serial }).catch(() => undefined);
      await buffer.changes.until(hasEnded, { seconds: 2 });
    }
    const snapshot = buffer.snapshot();
    if (!snapshot) return;
    const { progress, plan, endless } = snapshot.exposure;
    const [frames, expected] = [snapshot.frameCount, frameCount(plan)];
    saver.autosave(serial, 'at the end', job);
    // An abort is the usual end of an endless read.
    if (progress.state === 'aborted' && !(endless && job.stoppedBy))
      store.updateLedger((ledger) =>
        readCutShort(ledger, serial, job.stoppedBy ?? NOBODY, { frames, expected }),
      );
    await metering;
    await this.checkSaturation(snapshot, job);
    const ending = endingOf(snapshot.exposure, frames);
    if (ending) store.updateLedger((ledger) => readEnded(ledger, serial, ending, monotonicMs()));
    store.count({ frames, droppedFrames: progress.state === 'failed' ? expected - frames : 0 });
    if (!ending?.failure) return;
    const trouble = this.services.spooler.troubleOf(serial);
    const { kind, message } = ending.failure;
    throw new GeirsError(
      kind,
      trouble === undefined ? message : `${message}; the spool says: ${trouble}`,
    );
  }

  private async checkSaturation(snapshot: Snapshot, job: Job): Promise<void> {
    const [limit, warn] = [
      this.store.parameters.saturationCheck,
      warnerFor(this.store, job).pixels,
    ];
    const pixels =
      limit === undefined
        ? 0
        : await mostSaturatedPixels(snapshot, limit).catch((error: unknown) => {
            warn(`satcheck could not look: ${reasonOf(error)}`);
            return 0;
          });
    if (pixels > 0) warn(`saturation: ${counted(pixels, 'pixel')} above ${limit ?? 0} ADU`);
  }
}
