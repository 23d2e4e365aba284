import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type RawData, type WebSocket } from 'ws';
import {
  HEARTBEAT_MS,
  logViews,
  MOST_CELLS,
  type Grid,
  type Message,
  type Request,
} from '../../console/protocol.js';
import type { Logger } from '../../daemon/log.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { sleep } from '../../support/waiting.js';
import { sendCommand } from './command-link.js';
import { Gallery } from './gallery.js';
import { logText } from './logs.js';
import { consoleState } from './state.js';
import { sensorSeries } from './surroundings.js';

const LONGEST_MESSAGE_BYTES = 128 * 1024;
const MOST_OPEN_REQUESTS = 32;
/** A page with this much unsent gets no news until it has caught up; with 32 times as much, it is dropped. */
const BACKLOG_BYTES = 2 ** 20;

function checkedGrid({ x, y, width, height, bin }: Grid): Grid {
  const isSane = [x, y, width, height, bin].every(
    (value) => Number.isInteger(value) && Math.abs(value) <= 2 ** 14,
  );
  if (
    isSane &&
    Math.min(width, height, bin) >= 1 &&
    width * height <= MOST_CELLS &&
    Math.max(width, height) * bin <= 2 ** 14
  ) {
    return { x, y, width, height, bin };
  }
  throw new Error('that is no grid, or too large a one');
}

/** The open consoles. Pages ask for the pixels they show, one answer at a time, so a slow one skips pictures. */
export class Pages {
  private readonly server = new WebSocketServer({
    noServer: true,
    maxPayload: LONGEST_MESSAGE_BYTES,
    perMessageDeflate: { zlibDeflateOptions: { level: 1 }, serverNoContextTakeover: true },
  });
  private readonly gallery: Gallery;
  private news: 'none' | 'sending' | 'more' = 'none';

  constructor(
    private readonly store: Store,
    log: Logger,
  ) {
    this.gallery = new Gallery(store, log);
    const announce = (): void => void this.announce();
    store.onAnyChange(announce);
    this.gallery.changes.subscribe(announce);
    setInterval(announce, HEARTBEAT_MS);
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, socket, head, (page) => {
      const leave = this.gallery.addViewer();
      const closed = new AbortController();
      setMaxListeners(0, closed.signal);
      let open = 0;
      page
        .on('error', () => undefined)
        .on('close', () => {
          leave();
          closed.abort();
        });
      page.on('message', (data) => {
        if (++open > MOST_OPEN_REQUESTS || page.bufferedAmount > 32 * BACKLOG_BYTES)
          page.terminate();
        else void this.answer(page, data, closed.signal).finally(() => open--);
      });
      void this.announce();
    });
  }

  private async announce(): Promise<void> {
    if (this.news !== 'none') this.news = 'more';
    if (this.news !== 'none' || this.server.clients.size === 0) return;
    do {
      this.news = 'sending';
      const message: Message = {
        kind: 'state',
        state: await consoleState(this.store, () => this.gallery.infos),
      };
      const text = JSON.stringify(message);
      for (const page of this.server.clients)
        if (page.bufferedAmount < BACKLOG_BYTES) page.send(text);
      await sleep(0.05);
    } while ((this.news as string) === 'more');
    this.news = 'none';
  }

  private async answer(page: WebSocket, data: RawData, signal: AbortSignal): Promise<void> {
    const reply = (message: Message): void => page.send(JSON.stringify(message));
    let id = 0;
    try {
      const request = JSON.parse((data as Buffer).toString()) as Request & { id: number };
      id = request.id;
      const answer = await this.obey(request, signal);
      if (typeof answer === 'string') reply({ kind: 'answer', id, text: answer });
      else
        page.send(
          Buffer.concat([Uint32Array.of(id), answer].map(({ buffer }) => new Uint8Array(buffer))),
        );
    } catch (error) {
      reply({ kind: 'refusal', id, text: reasonOf(error) });
    }
  }

  private obey(request: Request, signal: AbortSignal): Promise<string | ArrayBufferView> {
    const { gallery, store } = this;
    if (request.kind === 'command') return sendCommand(request.line, signal);
    if (request.kind === 'ramp') return gallery.ramp(request.picture, request.pixel);
    if (request.kind === 'tile' || request.kind === 'sample')
      return gallery[request.kind](request.picture, checkedGrid(request.grid));
    if (request.kind === 'sensors')
      return sensorSeries(store).then((series) => JSON.stringify(series));
    if (logViews.includes(request.view))
      return logText(store.configuration.folders.log, request.view);
    throw new Error('unknown request');
  }
}
