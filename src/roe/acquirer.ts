import { frameEndSeconds, scanOf } from '../camera/readout-plan.js';
import { simulationOf } from '../camera/simulation.js';
import type { Logger } from '../daemon/log.js';
import { native, type Acquisition, type WordSource } from '../native/addon.js';
import type { Progress, ReadRequest } from '../store/exposure.js';
import type { FrameBuffer } from '../store/frame-buffer.js';
import { failureOf, GeirsError, reasonOf } from '../support/errors.js';
import { IdleLoop } from './idle-loop.js';

function wordSourceOf({ source, camera, plan, sim }: ReadRequest): WordSource {
  switch (source.kind) {
    case 'sim':
      return { kind: 'simulator', ...simulationOf(camera, plan, sim) };
    case 'dgen':
      return { kind: 'generator' };
    case 'replay':
      return source;
    case 'plx':
      throw new GeirsError(
        'camline',
        "CAMPORT names a rack, but this version has no driver for it; 'rotype sim' simulates",
      );
  }
}

function speedOf({ source, sim }: ReadRequest): number {
  return (sim.speed === 'max' ? Infinity : sim.speed) * (source.kind === 'dgen' ? source.speed : 1);
}

/** Runs one read at a time into a frame buffer. */
export class Acquirer {
  private running: { acquisition: Acquisition; ended: Promise<void> } | undefined;
  private readonly idleLoop = new IdleLoop();

  constructor(private readonly log: Logger) {}

  /** Returns once the read is under way. If it cannot start, the buffer keeps its exposure. */
  async start(buffer: FrameBuffer, request: ReadRequest): Promise<void> {
    if (this.running) throw new GeirsError('busy', 'a read is still running');
    const { camera, plan } = request;
    const speed = speedOf(request);
    const startSeconds = this.idleLoop.waitSeconds(request, speed);
    const acquisition = await native
      .prepareAcquisition(buffer.segment, {
        scan: scanOf(camera, plan),
        regions: plan.regions,
        source: wordSourceOf(request),
        schedule: {
          frameEndSeconds: frameEndSeconds(plan).map((seconds) => startSeconds + seconds),
          cycles: plan.cycles,
          cycleSeconds: plan.periodSeconds,
          speed,
        },
      })
      .catch((error: unknown) => {
        throw new GeirsError('memory', `${reasonOf(error)}; free some, or read fewer frames`);
      });

    buffer.describe(undefined);
    await native.clearBuffer(acquisition);
    buffer.describe({
      ...request,
      clockMs: Date.now(),
      startSeconds,
      progress: { state: 'reading' },
    });
    this.running = { acquisition, ended: this.run(acquisition, buffer, request) };
  }

  /** Returns once the read has ended. */
  async abort(): Promise<void> {
    if (!this.running) return;
    native.abortAcquisition(this.running.acquisition);
    await this.running.ended;
  }

  private async run(
    acquisition: Acquisition,
    buffer: FrameBuffer,
    request: ReadRequest,
  ): Promise<void> {
    const progress = await native.runAcquisition(acquisition).then(
      (state): Progress => ({ state }),
      (error: unknown): Progress => ({ state: 'failed', failure: failureOf(error, 'ptimeout') }),
    );
    this.running = undefined;
    this.idleLoop.restart(request);
    buffer.endRead(progress);
    const frames = buffer.snapshot()?.frameCount;
    this.log.info({ serial: request.serial, frames, ...progress }, 'read ended');
  }
}
