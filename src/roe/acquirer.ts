import { frameEndSeconds, scanOf } from '../camera/readout-plan.js';
import type { Logger } from '../daemon/log.js';
import { native, type Acquisition } from '../native/addon.js';
import type { Progress, ReadRequest } from '../store/exposure.js';
import type { FrameBuffer } from '../store/frame-buffer.js';
import { failureOf, GeirsError, reasonOf } from '../support/errors.js';
import type { Feed, Feeds } from './feeds.js';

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
  private running: Acquisition | undefined;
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

  /** Returns once the read is under way. If it cannot be prepared, the buffer keeps its exposure. */
  async start(buffer: FrameBuffer, request: ReadRequest): Promise<void> {
    await this.idle();
    const feed = await this.feeds.open(request);
    const acquisition = await prepare(buffer, request, feed);

    buffer.describe(undefined);
    const { plxVersion } = await native.armAcquisition(acquisition);
    const { startSeconds } = feed;
    const rack = feed.rack && { ...feed.rack, plxVersion };
    buffer.describe({
      ...request,
      clockMs: Date.now(),
      startSeconds,
      rack,
      progress: { state: 'reading' },
    });
    this.running = acquisition;
    this.ended = this.run(acquisition, buffer, feed);
    try {
      await feed.start();
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  async abort(): Promise<void> {
    if (this.running) native.abortAcquisition(this.running);
    await this.ended;
  }

  private async run(acquisition: Acquisition, buffer: FrameBuffer, feed: Feed): Promise<void> {
    const progress = await native.runAcquisition(acquisition).then(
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
