import type { Socket } from 'node:net';
import { finished } from 'node:stream';
import { detectorOf } from '../camera/detector.js';
import { pixelsIn, rectOf } from '../camera/geometry.js';
import { paintFrame, paintImage } from '../images/full-frame.js';
import { imagesOf } from '../images/in-force.js';
import type { View } from '../native/addon.js';
import { CanvasPool } from '../native/canvas-pool.js';
import { packedView, upsideDown } from '../native/view.js';
import type { Store } from '../store/store.js';
import { reasonOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { parseNumber } from '../support/numbers.js';
import { Changes, Queue } from '../support/waiting.js';
import { FrameStream } from './frame-stream.js';

const LONGEST_REQUEST = 256;
/** Some clients send no line end. A pause this long ends their request. */
const REQUEST_PAUSE_MS = 200;
/** A client that neither asks nor reads for this long is dropped, and its image with it. */
const STALL_MS = 60_000;
const LONGEST_PRECEDENCE_SECONDS = 0.25;

function readRequest(socket: Socket): Promise<string> {
  return new Promise((resolve) => {
    let received = '';
    let pause: NodeJS.Timeout | undefined;
    const finish = (): void => {
      clearTimeout(pause);
      socket.off('data', collect);
      resolve((received.trimStart().split(/[\r\n\0]/)[0] ?? '').trim());
    };
    const collect = (chunk: Buffer): void => {
      received += chunk.toString('latin1');
      clearTimeout(pause);
      if (/\S[ \t]*[\r\n\0]/.test(received) || received.length > LONGEST_REQUEST) finish();
      else pause = setTimeout(finish, REQUEST_PAUSE_MS);
    };
    socket.on('data', collect).on('end', finish).on('close', finish);
  });
}

/** Counts from 1; without a number, the newest. */
function chosenIndex(typed: string, available: number, noun: string): number {
  if (available === 0) throw new Error(`no ${noun} is available yet`);
  if (typed === '') return available - 1;
  return parseNumber(typed, `the ${noun} number`, { min: 1, max: available, whole: true }) - 1;
}

/** The data port: one request, one answer, and the connection closes. The answer to `s` has no end. */
export class RawPort {
  /** One picture at a time leaves the cores to acquisition and saving. */
  private readonly painting = new Queue();
  private readonly canvases = new CanvasPool();
  private readonly answering = new Set<Socket>();
  private readonly answered = new Changes();

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  async serve(socket: Socket): Promise<void> {
    socket.on('error', () => undefined).setTimeout(STALL_MS, () => socket.destroy());
    const request = await readRequest(socket);
    try {
      if (/^s$/i.test(request)) {
        await new FrameStream(this.store, socket).run();
        return;
      }
      this.answering.add(socket);
      finished(socket, { readable: false }, () => {
        this.answering.delete(socket);
        this.answered.notify();
      });
      const answer = await this.answer(request);
      if (typeof answer === 'string') socket.end(answer);
      else
        socket.end(new Uint8Array(answer), () => {
          this.canvases.giveBack(answer);
        });
    } catch (error) {
      this.log.info({ request }, reasonOf(error));
      socket.end(`ERROR ${reasonOf(error).replace(/[^ -~]/g, '?')}\n`);
    }
  }

  /** For work that can wait. A stalled client holds it up only briefly. */
  async letAnswersPass(): Promise<void> {
    await this.answered.until(() => this.answering.size === 0, {
      seconds: LONGEST_PRECEDENCE_SECONDS,
    });
  }

  private async answer(request: string): Promise<string | ArrayBuffer> {
    if (/^q?$/i.test(request)) return '';
    if (/^d$/i.test(request)) {
      const { width, height } = detectorOf(this.store.camera);
      const [newest] = this.store.exposures();
      return `${width} ${height} ${newest ? imagesOf(newest, this.store.parameters).count : 0}\n`;
    }
    const [, kind, flipped, typed = ''] =
      /^([if])(y?)\s*([^a-z].*)?$/.exec(request.toLowerCase()) ?? [];
    if (kind === undefined) {
      throw new Error(`unknown request '${request.slice(0, 40)}'; use d, i, iy, f, fy, s or q`);
    }
    return this.painting.add(() => this.paint(kind === 'i', typed, flipped === 'y'));
  }

  /** Into memory of our own, so that a slow client holds no frame buffer. */
  private async paint(isImage: boolean, typed: string, topFirst: boolean): Promise<ArrayBuffer> {
    const [snapshot] = this.store.exposures();
    if (!snapshot) throw new Error('there is no exposure yet');
    const detector = rectOf(detectorOf(this.store.camera));
    const ordered = <V extends View>(view: V): V => (topFirst ? upsideDown(view) : view);
    const memory = this.canvases.take(
      pixelsIn(detector) * (isImage ? 4 : 2),
      snapshot.exposure.plan.windowed,
    );
    if (isImage) {
      const images = imagesOf(snapshot, this.store.parameters);
      const stack = images.at(chosenIndex(typed, images.count, 'image'));
      await paintImage(snapshot, stack, ordered(packedView(new Int32Array(memory), detector)));
    } else {
      const frame = chosenIndex(typed, snapshot.frameCount, 'frame');
      await paintFrame(
        snapshot,
        frame,
        detector,
        ordered(packedView(new Uint16Array(memory), detector)),
      );
    }
    if (!snapshot.intact) throw new Error('a new read has replaced that exposure; ask again');
    return memory;
  }
}
