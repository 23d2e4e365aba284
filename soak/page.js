// A console page as the data server sees it, behind the face of a client.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import WebSocket from 'ws';
import { CommandError } from '../dist/lib/client/index.js';

let pages = 0;

export class Page {
  #name = `soak${++pages}`;
  #socket;

  constructor(night) {
    this.night = night;
  }

  async #open() {
    const token = readFileSync(join(this.night.folder, '.geirs/token'), 'utf8').trim();
    const socket = new WebSocket(`ws://127.0.0.1:${this.night.port + 2}/ws?token=${token}`);
    await once(socket, 'open');
    return socket.on('error', () => undefined);
  }

  async send(line) {
    const socket = (this.#socket ??= await this.#open());
    const answer = await new Promise((resolve, reject) => {
      socket.removeAllListeners('message').removeAllListeners('close');
      socket.on('close', () => reject(new Error('the page has lost its connection')));
      socket.on('message', (data) => {
        const message = JSON.parse(data);
        if (message.kind !== 'state') resolve(message);
      });
      const request = { kind: 'command', id: 1, line, page: this.#name };
      socket.send(JSON.stringify(request), (error) => error && reject(error));
    });
    if (answer.kind === 'refusal') throw new Error(answer.text);
    const { text, error, results } = answer.value;
    if (error) throw new CommandError(text);
    return { text, value: results.at(-1).data };
  }

  /** The next command comes from the same page, as after a reload. */
  close() {
    this.#socket?.terminate();
    this.#socket = undefined;
  }
}
