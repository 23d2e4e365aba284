import { dirname } from 'node:path';
import { isRamp } from '../camera/read-modes.js';
import { frameCount, frameEndSeconds } from '../camera/readout-plan.js';
import type { Delivery, Feed, FrameSink } from '../controllers/controller.js';
import { logsWritten } from '../disk/log-file.js';
import { speedOf, type Exposure, type Progress, type ReadRequest } from '../exposures/exposure.js';
import { native, type Acquisition, type Diagnostics } from '../native/addon.js';
import type { FrameBuffer } from '../store/frame-buffer.js';
import { failureOf, GeirsError, reasonOf, type Failure } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { endsWithin, monotonicMs } from '../support/waiting.js';

interface Running {
  readonly ended: Promise<'complete' | 'aborted'>;
  stop(reason?: typeof REACHED_END): void;
}

interface RunningRead extends Running {
  readonly acquisition: Acquisition;
  readonly buffer: FrameBuffer;
  readonly request: ReadRequest;
  /** Why it is to end before its plan does. */
  finishedBy?: string;
}

const REACHED_END = 'the read has all the frames that are wanted';

/** A thread that hangs in a driver or on a disk cannot be stopped from within the process. */
const ABORT_PATIENCE_SECONDS = 8;

/** A detector waits for no disk. One that is not real may run faster than any, so it does. */
const RING_PATIENCE_SECONDS = 10;

async function prepare(
  buffer: FrameBuffer,
  request: ReadRequest,
  feed: Feed,
): Promise<Acquisition> {
  const { plan, spool } = request;
  const { scan, words, startSeconds = 0 } = feed;
  const canWait = speedOf(request) !== 1 || feed.device?.({}).isEmulator;
  try {
    return await native.prepareAcquisition(buffer.segment, {
      scan,
      regions: plan.regions,
      source: typeof words === 'function' ? undefined : words,
      ring: spool && { places: spool.places, patienceSeconds: canWait ? RING_PATIENCE_SECONDS : 0 },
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

function runNatively(acquisition: Acquisition): Running {
  return {
    ended: native.runAcquisition(acquisition),
    stop: () => native.abortAcquisition(acquisition),
  };
}

const MOST_EARLY_SECONDS = 60;

function runDelivery(acquisition: Acquisition, deliver: Delivery, beganMs: number): Running {
  const stopper = new AbortController();
  const sink: FrameSink = {
    place: (frame, words) => native.placeFrame(acquisition, frame, words),
    publish(endedMs) {
      const seconds = (endedMs - beganMs) / 1000;
      // A driver's estimate may be a little early. Another clock would put wrong times in the header.
      if (!(seconds > -MOST_EARLY_SECONDS))
        throw new Error("the driver's time of a frame lies before the read");
      if (native.publishFrame(acquisition, seconds)) stopper.abort(REACHED_END);
    },
  };
  const { signal } = stopper;
  return {
    ended: deliver(sink, signal).then(() =>
      signal.aborted && signal.reason !== REACHED_END ? 'aborted' : 'complete',
    ),
    stop(reason) {
      stopper.abort(reason);
      native.abortAcquisition(acquisition);
    },
  };
}

function failureOfRead(error: unknown, { spool }: ReadRequest): Failure {
  if (!spool || reasonOf(error) !== 'the ring is full') return failureOf(error, 'ptimeout');
  const cause = `the spool in ${dirname(spool.stem)} has fallen ${spool.places} frames behind`;
  return { kind: 'fopen', message: `${cause}, which is all that the shared memory holds` };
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
    const running =
      typeof feed.words === 'function'
        ? runDelivery(acquisition, feed.words, clocks.monotonicMs)
        : runNatively(acquisition);
    this.running = { ...running, acquisition, buffer, request };
    this.ended = this.conclude(this.running, feed);
  }

  /** A ramp may end at any read from its second on, and another mode only with a cycle. */
  shorten(by: string, atOnce: boolean): void {
    const { running } = this;
    if (!running) return;
    const { mode, reads } = running.request.plan;
    const least = atOnce ? 1 : native.framesArrived(running.buffer.segment) + 1;
    running.finishedBy ??= by;
    if (native.endAcquisition(running.acquisition, least, isRamp(mode) ? 2 : reads))
      running.stop(REACHED_END);
  }

  release(frames: number): void {
    if (this.running) native.releaseFrames(this.running.acquisition, frames);
  }

  /** With a failure, the read ends as failed instead of aborted. */
  async abort(failure?: Failure): Promise<void> {
    if (this.running) {
      this.stopping = failure && { state: 'failed', failure };
      this.running.stop();
      if (!(await endsWithin(this.running.ended, ABORT_PATIENCE_SECONDS))) {
        this.log.error('the source of pixels does not stop, so this process makes way for another');
        await logsWritten(0.1);
        process.kill(process.pid, 'SIGKILL');
      }
    }
    await this.ended;
  }

  private async conclude(read: RunningRead, feed: Feed): Promise<void> {
    const { acquisition, buffer, request } = read;
    const outcome = await read.ended.then(
      (state): Progress => (state === 'aborted' && this.stopping) || { state },
      (error: unknown): Progress => ({ state: 'failed', failure: failureOfRead(error, request) }),
    );
    this.running = undefined;
    const frames = native.framesArrived(buffer.segment);
    const isShortened = outcome.state === 'complete' && frames < frameCount(request.plan);
    const progress = isShortened ? { ...outcome, finishedBy: read.finishedBy } : outcome;
    buffer.endRead(progress);
    this.log.info(
      { serial: request.serial, frames, ...progress, ...native.releaseAcquisition(acquisition) },
      'read ended',
    );
    // The device would go on with its plan.
    await feed.finish?.(isShortened ? { state: 'aborted' } : progress);
  }
}
