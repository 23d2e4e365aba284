import { failureOf, GeirsError, reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { clamp } from '../../support/numbers.js';
import { monotonicMs, sleep } from '../../support/waiting.js';
import { commands, halt, order } from './asic.js';
import type { MacieCard } from './card.js';
import { SOCKET_ADVICE, SOCKET_BYTES } from './socket-buffer.js';
import { StreamClock, type StreamPlan } from './stream-clock.js';

/** What the library's buffers hold on USB, and how many it takes. */
const USB_WORDS = 2 ** 22;
const [FEWEST_USB_BUFFERS, MOST_USB_BUFFERS] = [20, 2 ** 15 - 1];
const DRAIN_SECONDS = 0.05;

/** Into how many equal buffers a frame is cut on USB. */
export function piecesOf(frameWords: number): number {
  return [16, 8, 4, 2].find((count) => frameWords % count === 0 && frameWords / count >= 512) ?? 1;
}

/** Starts and ends exposures, so that no word of one can reach the next. */
export class ScienceInterface {
  private lastEndedWhole = false;
  private lastClock: StreamClock | undefined;

  constructor(
    private readonly card: MacieCard,
    private readonly log: Logger,
  ) {}

  /** An earlier exposure may still be running, unless this process has seen it end whole. */
  async untilIdle(idleSeconds: number): Promise<void> {
    if (this.lastEndedWhole) return;
    await halt(this.card);
    await order(this.card, commands.idle, idleSeconds);
  }

  /** Returns the clock of the words that will come. */
  async expose(plan: StreamPlan): Promise<StreamClock> {
    const { card } = this;
    const pieceWords = plan.frameWords / piecesOf(plan.frameWords);
    const mayHoldStaleWords = !this.lastEndedWhole;
    this.lastEndedWhole = false;
    if (mayHoldStaleWords) await this.drain(pieceWords);
    await card.call('resetErrorCounters');
    const socketKibibytes = await this.open(pieceWords);
    if (!card.isUsb && 1024 * socketKibibytes < SOCKET_BYTES)
      this.log.warn(`the socket holds only ${socketKibibytes} KiB; ${SOCKET_ADVICE}`);
    await card.write('command', commands.expose);
    const usualLagMs = clamp(this.lastClock?.lagMs ?? 0, 0, 1000 * plan.frameSeconds);
    return (this.lastClock = new StreamClock(plan, monotonicMs(), usualLagMs));
  }

  /** Never throws. */
  async end(isWhole: boolean): Promise<void> {
    this.lastEndedWhole = isWhole;
    if (!isWhole) await halt(this.card).catch((error: unknown) => this.log.warn(reasonOf(error)));
  }

  private async open(pieceWords: number): Promise<number> {
    const { card } = this;
    const buffers = clamp(Math.ceil(USB_WORDS / pieceWords), FEWEST_USB_BUFFERS, MOST_USB_BUFFERS);
    return card.call('openScience', pieceWords, buffers).catch((error: unknown) => {
      // The library cuts its own text off.
      const { kind, message } = failureOf(error);
      throw card.isUsb || kind !== 'refused'
        ? error
        : new GeirsError(kind, `${message}; as a rule, ${SOCKET_ADVICE}`);
    });
  }

  /** Words of an aborted frame may outlast the interface, and would shift every frame of the next read. */
  private async drain(pieceWords: number): Promise<void> {
    const { card } = this;
    await this.open(pieceWords);
    const scratch = new Uint16Array(2 ** 20);
    for (let drained = 0; ;) {
      await sleep(DRAIN_SECONDS);
      const waiting = await card.call('availableWords');
      if (waiting === 0) break;
      drained += await card.call('readWords', scratch.subarray(0, waiting));
      if (drained > SOCKET_BYTES / 2)
        throw new GeirsError(
          'refused',
          "the ASIC sends pixels although it was stopped; send 'init camera'",
        );
    }
    // On USB, a buffer that is partly filled goes only with the interface.
    await card.call('closeScience');
  }
}
