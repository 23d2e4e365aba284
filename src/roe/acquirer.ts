import { frameEndSeconds, scanOf } from '../camera/readout-plan.js';
import type { Logger } from '../daemon/log.js';
import { native, type Acquisition } from '../native/addon.js';
import type { Exposure, Progress, ReadRequest } from '../store/exposure.js';
import type { FrameBuffer } from '../store/frame-buffer.js';
import { failureOf, GeirsError, reasonOf } from '../support/errors.js';
import { logsWritten } from '../support/log-file.js';
import { endsWithin, monotonicMs } from '../support/waiting.js';
import type { Feed, Feeds } from './feeds.js';

/** A thread that hangs in a driver or on a disk cannot be stopped from within the process. */
const ABORT_PATIENCE_SECONDS = 8;

async function prepare(
  buffer: FrameBuffer,
  { camera, plan }: ReadRequest,
  feed: Feed,
): Promise<Acquisition> {
  try {
    return await native.prepareAcquisition(buffer.segment, {
      scan: scanOf(camera, plan),
      regions: plan.regions,
      source: feed.source,
      schedule: {
        frameEndSeconds: frameEndSeconds(plan).map((seconds) => feed.startSeconds + seconds),
        cycles: plan.cycles,
        cycleSeconds: plan.periodSeconds,
        speed: feed.speed,
      },
    });
  } catch (error) {
    const reason = reasonOf(error);
    if (!reason.includes('shared memory')) throw new GeirsError('ptimeout', reason);
    throw new GeirsError('memory', `${reason}; free some, or read fewer frames`);
  }
}

/** Runs one read at a time into a frame buffer. */
export class Acquirer {
  private running: { acquisition: Acquisition; ended: Promise<unknown> } | undefined;
  private ended: Promise<void> = Promise.resolve();

  constructor(
    private readonly feeds: Feeds,
    private readonly log: Logger,
  ) {}

  /** Waits until the rack has heard of the last read's end. Throws while a read runs. */
  async idle(): Promise<void> {
    if (this.running) throw new GeirsError('busy', 'a read is still running');
    await this.ended;
  }

  /** Returns once the read is under way. If it cannot be started, the buffer keeps its exposure. */
  async start(buffer: FrameBuffer, request: ReadRequest): Promise<void> {
    await this.idle();
    const feed = await this.feeds.open(request);
    const acquisition = await prepare(buffer, request, feed);

    let clocks: Pick<Exposure, 'clockMs' | 'monotonicMs'>;
    let plxVersion: number | undefined;
    try {
      ({ plxVersion } = await native.armAcquisition(acquisition));
      clocks = { clockMs: Date.now(), monotonicMs: monotonicMs() };
      // A live source holds the first words in its own ring until the buffer is ready for them.
      await feed.start();
    } catch (error) {
      native.releaseAcquisition(acquisition);
      this.ended = feed.finish({ state: 'aborted' });
      throw error;
    }
    buffer.describe(undefined);
    await native.dropOldExposure(acquisition);
    buffer.describe({
      ...request,
      ...clocks,
      startSeconds: feed.startSeconds,
      rack: feed.rack && { ...feed.rack, plxVersion },
      progress: { state: 'reading' },
    });
    const ended = native.runAcquisition(acquisition);
    this.running = { acquisition, ended };
    this.ended = this.conclude(acquisition, ended, buffer, feed);
  }

  async abort(): Promise<void> {
    if (this.running) {
      native.abortAcquisition(this.running.acquisition);
      if (!(await endsWithin(this.running.ended, ABORT_PATIENCE_SECONDS))) {
        this.log.error('the source of pixels does not stop, so this process makes way for another');
        await logsWritten(0.1);
        process.kill(process.pid, 'SIGKILL');
      }
    }
    await this.ended;
  }

  private async conclude(
    acquisition: Acquisition,
    ended: Promise<'complete' | 'aborted'>,
    buffer: FrameBuffer,
    feed: Feed,
  ): Promise<void> {
    const progress = await ended.then(
      (state): Progress => ({ state }),
      (error: unknown): Progress => ({ state: 'failed', failure: failureOf(error, 'ptimeout') }),
    );
    this.running = undefined;
    buffer.endRead(progress);
    const { exposure, frameCount: frames } = buffer.snapshot() ?? {};
    this.log.info(
      { serial: exposure?.serial, frames, ...progress, ...native.releaseAcquisition(acquisition) },
      'read ended',
    );
    await feed.finish(progress);
  }
}
