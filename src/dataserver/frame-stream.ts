// The data port's request `s`: every frame as it comes, after a line of JSON.
import type { Socket } from 'node:net';
import type { Run } from '../camera/geometry.js';
import { framePixels } from '../camera/readout-plan.js';
import { heldRecordOf } from '../exposures/ledger.js';
import { native } from '../native/addon.js';
import { viewInFrames, type Snapshot } from '../store/frame-buffer.js';
import type { Store } from '../store/store.js';
import { itemAt } from '../support/lists.js';
import { clamp, indices } from '../support/numbers.js';
import { Changes, sleep } from '../support/waiting.js';

/** Small frames are copied and sent this many bytes at a time. */
const BATCH_BYTES = 2 ** 18;
/** A client that has been behind for this long goes on with the newest frame. */
const LONGEST_LAG_MS = 1000;
const STALL_SECONDS = 60;

/** The frames of the exposure with that serial, up to that count, are sent or missed. */
interface Position {
  readonly serial: number;
  readonly frames: number;
}

async function copyOf(snapshot: Snapshot, frames: Run): Promise<Buffer> {
  const { buffer, exposure, regions } = snapshot;
  const bytes = 2 * framePixels(exposure.plan);
  const copy = Buffer.allocUnsafeSlow(bytes * frames.count);
  // Handing a few bytes to another thread would take longer than copying them.
  if (copy.length <= BATCH_BYTES && !exposure.spool) {
    native.copyPayload(buffer.segment, bytes * frames.first, copy);
    return copy;
  }
  const [words, all] = [new Uint16Array(copy.buffer), { first: 0, count: frames.count }];
  for (const region of regions)
    await snapshot.copy(region, frames.first, viewInFrames(words, regions, region, all));
  return copy;
}

/** Frames are copied before they are sent, so a slow client holds no buffer and gets no torn frame. */
export class FrameStream {
  private readonly changes = new Changes();
  private position: Position;
  private dropped = 0;
  /** The frames of all the instance's reads, up to the position. */
  private passed: number;
  private upToDateMs = performance.now();

  constructor(
    private readonly store: Store,
    private readonly socket: Socket,
  ) {
    const [newest] = store.exposures();
    this.position = { serial: newest?.exposure.serial ?? 0, frames: newest?.frameCount ?? 0 };
    const isAdopted = heldRecordOf(store.ledger, this.position.serial)?.isAdopted;
    this.passed = isAdopted ? 0 : (newest?.exposure.framesBefore ?? 0) + this.position.frames;
  }

  /** Returns when the client has gone. */
  async run(): Promise<void> {
    const { socket, changes } = this;
    const look = (): void => changes.notify();
    const stopLooking = this.store.onAnyChange(look);
    socket.setTimeout(0).setNoDelay().setKeepAlive(true).on('close', look).on('drain', look);
    try {
      while (!socket.destroyed) {
        const next = this.next();
        if (next) await this.send(next);
        else {
          await changes.until(() => socket.destroyed || this.next() !== undefined);
          this.upToDateMs = performance.now();
        }
        // A backlog must not keep other clients waiting.
        if (next && this.next()) await new Promise(setImmediate);
        const hasRoom = (): boolean => socket.destroyed || !socket.writableNeedDrain;
        if (!(await changes.until(hasRoom, { seconds: STALL_SECONDS }))) return;
      }
    } finally {
      stopLooking();
      socket.destroy();
    }
  }

  /** The oldest exposure in memory that has a frame after the position. */
  private next(): Snapshot | undefined {
    const { serial, frames } = this.position;
    return this.store
      .exposures()
      .findLast(
        ({ exposure, frameCount: arrived }) =>
          exposure.serial >= serial && arrived > (exposure.serial === serial ? frames : 0),
      );
  }

  private async send(oldest: Snapshot): Promise<void> {
    const isLate = performance.now() - this.upToDateMs > LONGEST_LAG_MS;
    const newest = this.store.exposures().find(({ frameCount: arrived }) => arrived > 0);
    const snapshot = (isLate && newest) || oldest;
    const { serial, plan, clockMs, framesBefore = 0 } = snapshot.exposure;
    const following = serial === this.position.serial ? this.position.frames : 0;
    const first = isLate ? snapshot.frameCount - 1 : following;
    const bytes = 2 * framePixels(plan);
    const count = clamp(Math.floor(BATCH_BYTES / bytes), 1, snapshot.frameCount - first);
    // Frames that the spool cannot give are dropped, like those of a client that is late.
    const pixels = await copyOf(snapshot, { first, count }).catch(
      () => void (this.upToDateMs = -Infinity),
    );
    const { arrivalSeconds } = snapshot;
    if (!pixels) await sleep(LONGEST_LAG_MS / 1000);
    if (!pixels || !snapshot.intact || arrivalSeconds.length < first + count) return;
    this.dropped += Math.max(framesBefore + first - this.passed, 0);
    this.passed = framesBefore + first + count;
    const windows = plan.regions.map(({ x, y, width, height }) => ({
      x: x + 1,
      y: y + 1,
      width,
      height,
    }));
    const lineEnd = JSON.stringify({ windows, bytes, dropped: this.dropped }).slice(1);
    const parts = indices(count).flatMap((index) => {
      const utcSeconds = (clockMs / 1000 + itemAt(arrivalSeconds, first + index)).toFixed(6);
      const line = `{"exposure":${serial},"frame":${first + index + 1},"utcSeconds":${utcSeconds},${lineEnd}\n`;
      return [Buffer.from(line), pixels.subarray(index * bytes, (index + 1) * bytes)];
    });
    for (const part of pixels.length > BATCH_BYTES ? parts : [Buffer.concat(parts)])
      this.socket.write(part);
    this.position = { serial, frames: first + count };

    if (isLate || (serial === newest?.exposure.serial && first + count === snapshot.frameCount))
      this.upToDateMs = performance.now();
  }
}
