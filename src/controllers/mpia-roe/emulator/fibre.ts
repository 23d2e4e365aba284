import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { Changes } from '../../../support/waiting.js';

export const FIFO_BYTES = 128 * 1024;

/** A fibre and the board's FIFO at its end. The stand-in PlxApi.so connects when it opens a channel. */
export class Fibre {
  private socket: Socket | undefined;
  private readonly changes = new Changes();
  private lastSent: Uint8Array = new Uint8Array();
  private stale: Uint8Array = new Uint8Array();

  async listen(path: string): Promise<void> {
    const server = createServer((socket) => {
      const notify = (): void => {
        this.changes.notify();
      };
      this.socket = socket
        .on('error', () => undefined)
        .on('drain', notify)
        .on('close', notify)
        .resume();
      socket.write(
        Buffer.concat([new Uint8Array(Uint32Array.of(this.stale.length).buffer), this.stale]),
      );
      this.stale = new Uint8Array();
    });
    await once(server.listen(path), 'listening');
  }

  /** Waits for the receiver, so that a busy test machine is not mistaken for an overflow. */
  async send(words: Uint16Array, signal: AbortSignal): Promise<void> {
    const { socket } = this;
    this.lastSent = new Uint8Array(words.slice().buffer);
    if (!socket?.writable) return;
    socket.write(this.lastSent);
    await this.changes.until(() => !socket.writableNeedDrain || socket.destroyed, { signal });
  }

  /** A read that is stopped leaves words in the FIFO, which the next would take for its own. */
  leaveWordsBehind(): void {
    this.stale = this.lastSent.subarray(0, FIFO_BYTES);
  }
}
