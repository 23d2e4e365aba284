import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { constants } from 'node:zlib';
import { WebSocketServer, type RawData, type WebSocket } from 'ws';
import {
  HEARTBEAT_MS,
  type Message,
  type PixelRequest,
  type Question,
} from '../../console/protocol.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { Alarms } from './alarms.js';
import { answerTo, isPixelRequest, pixelsFor, type Asker } from './answers.js';
import { Gallery } from './gallery.js';
import { keepUploadAsSky } from './sky-upload.js';
import { consoleState } from './state.js';

const LONGEST_MESSAGE_BYTES = 128 * 1024;
const MOST_OPEN_REQUESTS = 64;
/** Between two states, unless there is a new picture. */
const LEAST_PAUSE_SECONDS = 0.05;
/** A page with this much unsent gets no news until it has caught up; with 32 times as much, it is dropped. */
const BACKLOG_BYTES = 2 ** 20;

/** The open consoles. Pages ask for the pixels they show, one answer at a time, so a slow one skips pictures. */
export class Pages {
  private readonly server = new WebSocketServer({
    noServer: true,
    maxPayload: LONGEST_MESSAGE_BYTES,
    // Noise has no repeats worth searching for, and runs of unread pixels still shrink.
    perMessageDeflate: {
      zlibDeflateOptions: { level: 1, strategy: constants.Z_RLE, chunkSize: 2 ** 18 },
      serverNoContextTakeover: true,
    },
  });
  private readonly gallery: Gallery;
  private readonly alarms: Alarms;
  private news: 'none' | 'sending' | 'more' = 'none';

  constructor(
    private readonly store: Store,
    log: Logger,
  ) {
    this.gallery = new Gallery(store, log);
    this.alarms = new Alarms(store);
    const sendState = (): void => void this.sendState();
    store.onAnyChange(sendState);
    this.gallery.changes.subscribe(sendState);
    setInterval(sendState, HEARTBEAT_MS);
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, socket, head, (page) => {
      const viewer = this.gallery.addViewer();
      const closed = new AbortController();
      setMaxListeners(0, closed.signal);
      const asker = { store: this.store, gallery: this.gallery, viewer, signal: closed.signal };
      let open = 0;
      page
        .on('error', () => undefined)
        .on('close', () => {
          viewer.leave();
          closed.abort();
        });
      page.on('message', (data) => {
        if (++open > MOST_OPEN_REQUESTS || page.bufferedAmount > 32 * BACKLOG_BYTES)
          page.terminate();
        else void this.answer(page, data, asker).finally(() => open--);
      });
      void this.sendState();
    });
  }

  takeSky(request: IncomingMessage, name: string): Promise<void> {
    return keepUploadAsSky(request, name, this.store, this.gallery);
  }

  private async sendState(): Promise<void> {
    if (this.news !== 'none') this.news = 'more';
    if (this.news !== 'none' || this.server.clients.size === 0) return;
    do {
      this.news = 'sending';
      const state = await consoleState(this.store, this.gallery, this.alarms);
      const text = JSON.stringify({ kind: 'state', state } satisfies Message);
      for (const page of this.server.clients)
        if (page.bufferedAmount < BACKLOG_BYTES) page.send(text);
      const hasNewPicture = (): boolean => this.gallery.infos[0] !== state.pictures[0];
      await this.gallery.changes.until(hasNewPicture, { seconds: LEAST_PAUSE_SECONDS });
    } while ((this.news as string) === 'more');
    this.news = 'none';
  }

  private async answer(page: WebSocket, data: RawData, asker: Asker): Promise<void> {
    const reply = (message: Message): void => page.send(JSON.stringify(message));
    let id = 0;
    try {
      const request = JSON.parse((data as Buffer).toString()) as (Question | PixelRequest) & {
        id: number;
      };
      id = request.id;
      if (isPixelRequest(request)) {
        const parts = [Uint32Array.of(id), await pixelsFor(request, asker.gallery)];
        page.send(Buffer.concat(parts.map(({ buffer }) => new Uint8Array(buffer))));
      } else {
        reply({ kind: 'answer', id, value: await answerTo(request, asker) });
      }
    } catch (error) {
      reply({ kind: 'refusal', id, text: reasonOf(error) });
    }
  }
}
