import { frameEndSeconds } from '../camera/readout-plan.js';
import type { Delivery, Feed, FrameSink } from '../controllers/controller.js';
import { logsWritten } from '../disk/log-file.js';
import { speedOf, type Exposure, type Progress, type ReadRequest } from '../exposures/exposure.js';
import { native, type Acquisition, type Diagnostics } from '../native/addon.js';
import type { FrameBuffer } from '../store/frame-buffer.js';
import { failureOf, GeirsError, reasonOf, type Failure } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { endsWithin, monotonicMs } from '../support/waiting.js';

interface RunningRead {
  readonly ended: Promise<'complete' | 'aborted'>;
  abort(): void;
}

/** A thread that hangs in a driver or on a disk cannot be stopped from within the process. */
const ABORT_PATIENCE_SECONDS = 8;

async function prepare(
  buffer: FrameBuffer,
  request: ReadRequest,
  feed: Feed,
): Promise<Acquisition> {
  const { plan } = request;
  const { scan, words, startSeconds = 0 } = feed;
  try {
    return await native.prepareAcquisition(buffer.segment, {
      scan,
      regions: plan.regions,
      source: typeof words === 'function' ? undefined : words,
      ring: undefined,
      schedule: {
        frameEndSeconds: frameEndSeconds(plan).map((seconds) => startSeconds + seconds),
        cycles: plan.cycles,
        cycleSeconds: plan.periodSeconds,
        speed: speedOf(request),
      },
    });
  } catch (error) {
    const reason = reasonOf(error);
    if (!reason.includes('shared memory')) throw new GeirsError('ptimeout', reason);
    throw new GeirsError('memory', `${reason}; free some, or read fewer frames`);
  }
}

function runNatively(acquisition: Acquisition): RunningRead {
  return {
    ended: native.runAcquisition(acquisition),
    abort: () => native.abortAcquisition(acquisition),
  };
}

const MOST_EARLY_SECONDS = 60;

function runDelivery(acquisition: Acquisition, deliver: Delivery, beganMs: number): RunningRead {
  const stopper = new AbortController();
  const sink: FrameSink = {
    place: (frame, words) => native.placeFrame(acquisition, frame, words),
    publish(endedMs) {
      const seconds = (endedMs - beganMs) / 1000;
      // A driver's estimate may be a little early. Another clock would put wrong times in the header.
      if (!(seconds > -MOST_EARLY_SECONDS))
        throw new Error("the driver's time of a frame lies before the read");
      native.publishFrame(acquisition, seconds);
    },
  };
  const { signal } = stopper;
  return {
    ended: deliver(sink, signal).then(() => (signal.aborted ? 'aborted' : 'complete')),
    abort: () => stopper.abort(),
  };
}

/** Runs one read at a time into a frame buffer. */
export class Acquirer {
  private running: RunningRead | undefined;
  private ended: Promise<void> = Promise.resolve();
  private stopping: Progress | undefined;

  constructor(private readonly log: Logger) {}

  /** Waits until the driver has finished the last read. Throws while a read runs. */
  async idle(): Promise<void> {
    if (this.running) throw new GeirsError('busy', 'a read is still running');
    await this.ended;
  }

  /** Returns once the read is under way. If it cannot be started, the buffer keeps its exposure. */
  async start(buffer: FrameBuffer, ordered: ReadRequest, feed: Feed): Promise<void> {
    const request = { ...ordered, plan: feed.corrected?.plan ?? ordered.plan };
    let acquisition: Acquisition | undefined;
    let clocks: Pick<Exposure, 'clockMs' | 'monotonicMs'>;
    let diagnostics: Diagnostics;
    try {
      acquisition = await prepare(buffer, request, feed);
      diagnostics = await native.armAcquisition(acquisition);
      clocks = { clockMs: Date.now(), monotonicMs: monotonicMs() };
      // A device or its library holds the first words until the buffer is ready for them.
      await feed.start?.();
    } catch (error) {
      if (acquisition) native.releaseAcquisition(acquisition);
      this.ended = Promise.resolve(feed.finish?.({ state: 'aborted' }));
      throw error;
    }
    buffer.describe(undefined);
    await native.dropOldExposure(acquisition);
    buffer.describe({
      ...request,
      ...clocks,
      startSeconds: feed.startSeconds ?? 0,
      device: feed.device?.(diagnostics),
      progress: { state: 'reading' },
    });
    this.running =
      typeof feed.words === 'function'
        ? runDelivery(acquisition, feed.words, clocks.monotonicMs)
        : runNatively(acquisition);
    this.ended = this.conclude(acquisition, this.running.ended, buffer, feed);
  }

  /** With a failure, the read ends as failed instead of aborted. */
  async abort(failure?: Failure): Promise<void> {
    if (this.running) {
      this.stopping = failure && { state: 'failed', failure };
      this.running.abort();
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
    ended: RunningRead['ended'],
    buffer: FrameBuffer,
    feed: Feed,
  ): Promise<void> {
    const progress = await ended.then(
      (state): Progress => (state === 'aborted' && this.stopping) || { state },
      (error: unknown): Progress => ({ state: 'failed', failure: failureOf(error, 'ptimeout') }),
    );
    this.running = undefined;
    buffer.endRead(progress);
    const { exposure, frameCount: frames } = buffer.snapshot() ?? {};
    this.log.info(
      { serial: exposure?.serial, frames, ...progress, ...native.releaseAcquisition(acquisition) },
      'read ended',
    );
    await feed.finish?.(progress);
  }
}
