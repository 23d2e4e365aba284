import { request, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { readFits } from './fits.js';
import type { Home } from './home.js';

/** The HTTP API of a home's instance, as any program would use it. */
export class Api {
  private files = 0;

  constructor(
    readonly home: Home,
    readonly token = home.read('.geirs/token').trim(),
  ) {}

  private open(method, path, body = undefined, headers = {}): Promise<IncomingMessage> {
    const all = { Authorization: `Bearer ${this.token}`, ...headers };
    const target = { host: '127.0.0.1', port: this.home.port + 2, path: `/api${path}` };
    const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    return new Promise((resolve, reject) =>
      request({ ...target, method, headers: all, agent: false }, resolve)
        .on('error', reject)
        .end(isRaw ? body : JSON.stringify(body)),
    );
  }

  /** The fields of the JSON, beside `status`, and `json` with only them. */
  async send(method, path, body = undefined, headers = {}) {
    const response = await this.open(method, path, body, headers);
    const json = JSON.parse(String(await buffer(response)));
    return { status: response.statusCode, json, ...json };
  }

  get(path) {
    return this.send('GET', path);
  }

  post(path, body = undefined, headers = {}) {
    return this.send('POST', path, body, headers);
  }

  async order(order = {}) {
    const { id, status, error } = await this.post('/exposures', order);
    expect([status, error]).toEqual([202, null]);
    return id;
  }

  done(id) {
    return this.get(`/exposures/${id}?wait=20`);
  }

  async take(order = {}) {
    return this.done(await this.order(order));
  }

  /** An answer that is not yet being read. */
  stream(path, headers = {}) {
    return this.open('GET', path, undefined, headers);
  }

  async fits(path) {
    const bytes = await buffer(await this.stream(path));
    expect(bytes.toString('latin1', 0, 300)).toMatch(/^SIMPLE/);
    return readFits(this.home.write(`fetched/${++this.files}.fits`, bytes));
  }

  /** A list that grows. */
  async events(lastId = undefined) {
    const response = await this.stream('/events', lastId ? { 'Last-Event-ID': lastId } : {});
    const events = Object.defineProperty([], 'close', { value: () => response.destroy() });
    onTestFinished(() => void events.close());
    let rest = '';
    response
      .on('error', () => undefined)
      .on('data', (chunk) => {
        const blocks = (rest + chunk).split('\n\n');
        rest = blocks.pop();
        for (const [, id, type, data] of blocks
          .join('\n')
          .matchAll(/id: (.*)\nevent: (.*)\ndata: (.*)/g))
          events.push({ id, type, data: JSON.parse(data) });
      });
    await expect.poll(() => events.length).toBeGreaterThan(0);
    return events;
  }
}
