import { orderRoe } from '../../daemon/roe-link.js';
import type { JobRecord } from '../../exposures/job-record.js';
import type { Starter } from '../../exposures/jobs.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import { orderInForce } from '../../exposures/order.js';
import { orderedBy } from '../../exposures/owner-id.js';
import { orderDropped } from '../../exposures/placed-orders.js';
import { readNeverBegan } from '../../exposures/reads.js';
import { isHeld, type Ordered } from '../../exposures/record.js';
import { CANCELLED_BY_RESTART } from '../../exposures/restart.js';
import type { FrameBuffer } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import type { Warner } from '../../support/warnings.js';
import type { Electronics } from '../electronics.js';
import type { Job } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import type { SaveServices } from '../saving/run-save.js';
import type { Saver } from '../saving/saver.js';
import { type Devices } from '../surroundings/devices.js';
import { followRead, type Finish } from './follow-read.js';
import { ReadLine, type Place } from './read-line.js';
import { ReadStarter } from './read-starter.js';
import { type ReadCall } from './request.js';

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

/** The `read` job: starts exposures in geirs_roe and sees them to their end. */
export class ReadJobs {
  readonly line: ReadLine;
  private readonly store: Store;
  private readonly exposures: ReadStarter;
  private running: Running | undefined;

  constructor(
    private readonly services: SaveServices,
    private readonly saver: Saver,
    electronics: Electronics,
    devices: Devices,
  ) {
    this.store = services.store;
    this.line = new ReadLine(services.store, services.jobs.changes);
    this.exposures = new ReadStarter(services, this.line, electronics, devices);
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
    const asked = this.exposures.ask({ owner: starter.owner, order, ownSaves: whole?.ownSaves });
    try {
      const serial = await new Promise<number | undefined>((begun, refused) => {
        const work = async (job: Job): Promise<void> => {
          // What goes wrong before the reply is the command's error, not one for `sync`.
          const first = await this.exposures
            .begin(call, await asked, job, starter.warn)
            .catch(refused);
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
      const buffer = record && this.exposures.syncLedgerWithBuffers(record.serial);
      if (!buffer) {
        store.updateLedger((ledger) => readNeverBegan(ledger, job, 'internal'));
        for (const serial of orderedBy(job.owner))
          store.updateLedger((ledger) => orderDropped(ledger, serial, CANCELLED_BY_RESTART));
        throw new GeirsError('internal', 'the command server died before it began');
      }
      if (buffer.exposure?.endless)
        warnerFor(store, job).aborted('the endless read has ended, since the command server died');
      if (record.stage === 'ended') return;
      if (buffer.exposure?.counters.EXPO_NO === store.parameters.counters.EXPO_NO)
        this.exposures.countRead();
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

  private async followAll(call: ReadCall, first: FrameBuffer, job: Job): Promise<void> {
    const { store } = this;
    const warn = warnerFor(store, job);
    for (let buffer: FrameBuffer | undefined = first; buffer;) {
      await this.follow(buffer, job);
      const record = heldRecordOf(store.ledger, buffer.exposure?.serial ?? 0);
      if (!call.endless || !record || this.running?.finisher.signal.aborted) return;
      const { readout, autosave } = store.parameters;
      const order = {
        ...this.exposures.renewed(record, warn),
        autosave,
        readout,
        mode: readout.mode,
      };
      buffer = await this.exposures.begin(
        call,
        await this.exposures.ask({ owner: job.owner, order }),
        job,
        warn,
      );
    }
  }

  private follow(buffer: FrameBuffer, job: Job): Promise<void> {
    const finisher = this.running?.finisher ?? new AbortController();
    return followRead({ ...this.services, saver: this.saver }, buffer, job, finisher);
  }
}
