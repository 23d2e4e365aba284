import { GeirsError, reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { clamp } from '../../support/numbers.js';
import { sleep } from '../../support/waiting.js';
import { commands, halt, order } from './asic.js';
import type { MacieCard } from './card.js';

/** What the library should hold for us while we are busy: 128 MiB, as sites give its socket. */
const BUFFERED_WORDS = 2 ** 26;
const MOST_USB_BUFFERS = 1000;
const DRAIN_SECONDS = 0.05;

/** Into how many equal buffers a frame is cut on USB. */
export function piecesOf(frameWords: number): number {
  return [16, 8, 4, 2].find((count) => frameWords % count === 0 && frameWords / count >= 512) ?? 1;
}

/** Starts and ends exposures, so that no word of one can reach the next. */
export class ScienceInterface {
  private lastEndedWhole = false;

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

  async expose(frameWords: number): Promise<void> {
    const { card } = this;
    const pieceWords = frameWords / piecesOf(frameWords);
    const mayHoldStaleWords = !this.lastEndedWhole;
    this.lastEndedWhole = false;
    if (mayHoldStaleWords) await this.drain(pieceWords);
    await card.call('resetErrorCounters');
    const buffers = clamp(Math.ceil(BUFFERED_WORDS / pieceWords), 20, MOST_USB_BUFFERS);
    const socketKibibytes = await card.call('openScience', pieceWords, buffers);
    if (!card.isUsb && socketKibibytes < BUFFERED_WORDS / 512)
      this.log.warn(
        `the socket for pixels holds only ${socketKibibytes} KiB; raise net.core.rmem_max`,
      );
    await card.write('command', commands.expose);
  }

  /** Never throws. */
  async end(isWhole: boolean): Promise<void> {
    this.lastEndedWhole = isWhole;
    if (!isWhole) await halt(this.card).catch((error: unknown) => this.log.warn(reasonOf(error)));
  }

  /** Words of an aborted frame may outlast the interface, and would shift every frame of the next read. */
  private async drain(pieceWords: number): Promise<void> {
    const { card } = this;
    await card.call('openScience', pieceWords, 20);
    const scratch = new Uint16Array(2 ** 20);
    for (let drained = 0; ;) {
      await sleep(DRAIN_SECONDS);
      const waiting = await card.call('availableWords');
      if (waiting === 0) break;
      drained += await card.call('readWords', scratch.subarray(0, waiting));
      if (drained > BUFFERED_WORDS)
        throw new GeirsError(
          'refused',
          "the ASIC sends pixels although it was stopped; send 'init camera'",
        );
    }
    // On USB, a buffer that is partly filled goes only with the interface.
    await card.call('closeScience');
  }
}
