import type { Socket } from 'node:net';

export interface Frame {
  /** The `id` of `last -json`. */
  readonly exposure: number;
  /** From 1. */
  readonly frame: number;
  /** When the frame was complete, since 1970. */
  readonly utcSeconds: number;
  /** Their lower left pixels count from 1. */
  readonly windows: readonly Readonly<Record<'x' | 'y' | 'width' | 'height', number>>[];
  /** The frames that this client has missed so far. */
  readonly dropped: number;
  /** Window after window, each from its bottom row up. */
  readonly pixels: Uint16Array;
}

export interface FramesOptions {
  /** Ends the iteration, without an error. */
  readonly signal?: AbortSignal;
  /** The data port, where a tunnel has given it another number. */
  readonly port?: number;
}

/** Cuts the answer to `s` into frames. The socket is read only as fast as they are taken. */
async function* framesFrom(socket: Socket): AsyncGenerator<Frame> {
  let line = '';
  let filling: { frame: Frame; rest: Uint8Array } | undefined;
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    for (let at = 0; at < chunk.length;) {
      if (filling) {
        const copied = chunk.copy(filling.rest, 0, at);
        at += copied;
        filling.rest = filling.rest.subarray(copied);
        if (filling.rest.length > 0) break;
        yield filling.frame;
        filling = undefined;
        continue;
      }
      const end = chunk.indexOf('\n', at);
      line += chunk.toString('latin1', at, end < 0 ? undefined : end);
      if (end < 0) break;
      if (!line.startsWith('{')) throw new Error(`the data port answered: ${line.slice(0, 200)}`);
      const { bytes, ...facts } = JSON.parse(line) as Omit<Frame, 'pixels'> & { bytes: number };
      const pixels = new Uint16Array(bytes / 2);
      filling = { frame: { ...facts, pixels }, rest: new Uint8Array(pixels.buffer) };
      [line, at] = ['', end + 1];
    }
  }
  throw new Error('the data server has closed the connection');
}

/**
 * Closes the socket at the signal, or when the loop is left, even before its first frame.
 * @internal The package's types must not need Node's.
 */
export function framesUntil(
  subscribed: Promise<Socket>,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<Frame> {
  let isClosed = false;
  const close = (): void => {
    isClosed = true;
    signal?.removeEventListener('abort', close);
    subscribed.then((socket) => socket.destroy()).catch(() => undefined);
  };
  signal?.addEventListener('abort', close);
  if (signal?.aborted) close();
  const frames = (async function* () {
    try {
      yield* framesFrom(await subscribed);
    } catch (error) {
      if (!(isClosed as boolean)) throw error;
    } finally {
      close();
    }
  })();
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => frames.next(),
    return() {
      close();
      return frames.return();
    },
  };
}
