import { frameCount, type ReadoutPlan } from '../../camera/readout-plan.js';
import type { Reading } from '../../camera/sensors.js';
import { readTemplateFiles } from '../../config/template-files.js';
import { freshReading } from '../../devices/sensors/history.js';
import { amended, replacementsTold, warningsOf, type Taken } from '../../exposures/changes.js';
import { adviceOn } from '../../exposures/choice.js';
import { isComputed } from '../../exposures/exposure.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import { type Order } from '../../exposures/order.js';
import {
  buffersSeen,
  occupantOf,
  readNeverBegan,
  readOrdered,
  waitForBuffer,
} from '../../exposures/reads.js';
import { type Ordered } from '../../exposures/record.js';
import { RUN_READ_HOOK } from '../../language/commands/variables.js';
import type { FrameBuffer } from '../../store/frame-buffer.js';
import type { Parameters } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { counted } from '../../support/text.js';
import { monotonicMs } from '../../support/waiting.js';
import type { Warner } from '../../support/warnings.js';
import type { Electronics } from '../electronics.js';
import type { Job } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import type { SaveServices } from '../saving/run-save.js';
import { spoolFor } from '../spool/spooler.js';
import { lookBeforeRead, type Devices } from '../surroundings/devices.js';
import { meterHindrance } from './metering.js';
import type { ReadLine } from './read-line.js';
import { readRequestOf, refreshResetWindows, type ReadCall } from './request.js';

/** What was in force at the command, however long the read then waits for its turn. */
export interface Asked extends Ordered {
  readonly parameters: Parameters;
}

/** Takes one exposure from its order to its first clock. */
export class ReadStarter {
  private readonly store: Store;

  constructor(
    private readonly services: SaveServices,
    private readonly line: ReadLine,
    private readonly electronics: Electronics,
    private readonly devices: Devices,
  ) {
    this.store = services.store;
  }

  /** Never fails: a save that finds no templates here reads them itself, and names the trouble. */
  async ask(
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
  renewed(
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

  /** Gives its buffer; undefined if it was aborted before it began. */
  async begin(
    call: ReadCall,
    first: Asked,
    job: Job,
    warn: Warner,
  ): Promise<FrameBuffer | undefined> {
    const { store } = this;
    const { parameters } = first;
    const plan = await this.prepare(call, first, job);
    const asked = (await this.runReadHook(job))
      ? await this.ask({ ...first, order: this.renewed(first, warn) }, parameters)
      : first;
    const buffer = store.nextBuffer();
    const { spoolFolder } = parameters;
    if (spoolFolder !== undefined)
      await this.services.spooler.requireRoom(spoolFolder, plan, buffer);
    const hindrance = store.parameters.meter && meterHindrance(store.parameters.meter, plan);
    if (hindrance) warn.ignored(hindrance);
    const sensors = await this.lookOnceFree(buffer, job);
    if (job.stopper.signal.aborted) return undefined;

    const serial = this.line.serialOfFirst();
    const plain = readRequestOf(
      store,
      call,
      { ...parameters, readout: first.order.readout },
      serial,
    );
    const order = this.renewed(asked, warn, 'none');
    const request =
      spoolFolder === undefined
        ? plain
        : { ...plain, spool: spoolFor(store, spoolFolder, serial, plain.plan, order) };
    const [{ owner, turn }, { since, ownSaves }] = [job, asked];
    const read = {
      owner,
      order,
      since,
      ownSaves,
      job: job.id,
      turn,
      buffer: buffer.index,
      sensors,
    };
    store.addToLedger((ledger) => readOrdered(ledger, read, serial));
    try {
      if (await this.electronics.startRead({ kind: 'read', buffer: buffer.index, request }))
        this.warnOfOtherClocks(buffer, warnerFor(store, job));
      this.warnOfWait(buffer, warn);
    } catch (error) {
      // If geirs_roe died after the start, `sync` tells what became of the read.
      if (!this.syncLedgerWithBuffers(serial)) throw error;
    }
    this.syncLedgerWithBuffers(serial);
    this.countRead();
    return buffer;
  }

  /** Throws if the controller or the memory cannot serve the read. */
  private async prepare(
    call: ReadCall,
    { parameters, order: { readout } }: Asked,
    job: Job,
  ): Promise<ReadoutPlan> {
    const { store } = this;
    // Without warnings, since `ctype srre` or geirs_srreConfig has given them.
    await refreshResetWindows(store, () => undefined, readout.mode);
    const { plan, source } = readRequestOf(store, call, { ...parameters, readout });
    await this.electronics.prepareRead(source, job.stopper.signal);
    const room = store.roomFor(plan, parameters);
    if (frameCount(plan) > room) {
      throw new GeirsError(
        'memory',
        `the read has ${counted(frameCount(plan), 'frame')}, but the shared memory holds ` +
          `${room}; start with a larger CAMSHMSZ or /dev/shm, or use subwindows${room < 2 ? '' : " or 'spool'"}`,
      );
    }
    return plan;
  }

  /** Looks at the devices once the buffer is free, and again if a save has claimed it meanwhile. */
  private async lookOnceFree(buffer: FrameBuffer, job: Job): Promise<Reading | null> {
    const [{ store }, { signal }] = [this, job.stopper];
    const warn = warnerFor(store, job);
    let sensors;
    do {
      await this.untilFree(buffer, job);
      await this.line.coverSerials(warn.disk);
      await lookBeforeRead(this.devices, { signal, warn: warn.device });
      sensors = (await freshReading(store.configuration)) ?? null;
      if (signal.aborted) return null;
    } while (waitForBuffer(store.ledger, buffer.index, job.owner, Infinity) !== 0);
    if (!sensors && store.configuration.devices.sensors !== undefined)
      warn.header(
        'the header has no temperatures, since panictemp.log has no line of the last half hour',
      );
    return sensors;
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
  syncLedgerWithBuffers(serial: number): FrameBuffer | undefined {
    const { store } = this;
    const serials = store.buffers.map(({ exposure }) => exposure?.serial);
    store.updateLedger((ledger) => buffersSeen(ledger, serials));
    return store.buffers[heldRecordOf(store.ledger, serial)?.buffer ?? -1];
  }

  countRead(): void {
    const { counters, sim } = this.store.parameters;
    this.store.update({
      counters: { ...counters, EXPO_NO: counters.EXPO_NO + 1 },
      sim: { ...sim, exposure: sim.exposure + 1 },
    });
  }
}
