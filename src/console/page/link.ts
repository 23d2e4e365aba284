import {
  HEARTBEAT_MS,
  type ConsoleState,
  type Message,
  type PixelRequest,
  type Questions,
} from '../protocol.js';

const STALE_MS = 3 * HEARTBEAT_MS;

interface Waiter {
  resolve(answer: unknown): void;
  reject(error: Error): void;
}

/** The WebSocket. It reconnects by itself, also when the connection has merely gone quiet. */
export class Link {
  state: ConsoleState | undefined;
  stateAtMs = 0;
  isLive = false;
  /** Counts the connections, after each of which the page must ask anew. */
  connections = 0;
  onChange = (): void => undefined;
  private socket: WebSocket | undefined;
  private watchdog = 0;
  private lastId = 0;
  private readonly waiters = new Map<number, Waiter>();

  connect(): void {
    const socket = (this.socket = new WebSocket(`ws://${location.host}/ws${location.search}`));
    socket.binaryType = 'arraybuffer';
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => this.receive(data);
    socket.onclose = () => this.startAgain();
    this.expectNews();
  }

  async ask<Kind extends keyof Questions>(
    kind: Kind,
    given: Questions[Kind][0],
  ): Promise<Questions[Kind][1]> {
    return (await this.request({ kind, ...given })) as Questions[Kind][1];
  }

  async bytes(request: PixelRequest): Promise<ArrayBuffer> {
    return (await this.request(request)) as ArrayBuffer;
  }

  /** By the server's clock. */
  get nowMs(): number {
    return (this.state?.nowMs ?? 0) + Date.now() - this.stateAtMs;
  }

  private request(request: object): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.isLive) throw new Error('there is no connection to GEIRS');
      this.waiters.set(++this.lastId, { resolve, reject });
      this.socket?.send(JSON.stringify({ ...request, id: this.lastId }));
    });
  }

  private receive(data: string | ArrayBuffer): void {
    this.expectNews();
    const takeWaiter = (id: number): Waiter | undefined => {
      const waiter = this.waiters.get(id);
      this.waiters.delete(id);
      return waiter;
    };
    if (typeof data !== 'string') {
      takeWaiter(new DataView(data).getUint32(0, true))?.resolve(data.slice(4));
      return;
    }
    const message = JSON.parse(data) as Message;
    if (message.kind === 'answer') takeWaiter(message.id)?.resolve(message.value);
    if (message.kind === 'refusal') takeWaiter(message.id)?.reject(new Error(message.text));
    if (message.kind !== 'state') return;
    if (!this.isLive) this.connections++;
    [this.state, this.stateAtMs, this.isLive] = [message.state, Date.now(), true];
    this.onChange();
  }

  /** A picture on its way over a slow line holds up the news behind it. */
  private expectNews(): void {
    clearTimeout(this.watchdog);
    const giveUp = (): void => this.startAgain();
    this.watchdog = setTimeout(() => {
      if (this.waiters.size === 0) giveUp();
      else this.watchdog = setTimeout(giveUp, 5 * STALE_MS);
      this.onChange();
    }, STALE_MS);
  }

  get isStale(): boolean {
    return !this.isLive || Date.now() - this.stateAtMs >= STALE_MS;
  }

  private startAgain(): void {
    clearTimeout(this.watchdog);
    if (this.socket) this.socket.onclose = this.socket.onmessage = null;
    this.socket?.close();
    this.isLive = false;
    for (const waiter of this.waiters.values()) waiter.reject(new Error('the connection was lost'));
    this.waiters.clear();
    this.onChange();
    setTimeout(() => this.connect(), 1000);
  }
}
