import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { logsWritten } from '../disk/log-file.js';
import { ownerLeft } from '../exposures/owners.js';
import { notHeard } from '../exposures/hearing.js';
import { encodeReply } from '../language/replies.js';
import { JSON_WORD } from '../language/typed-reply.js';
import type { Failure } from '../support/errors.js';
import { Changes, sleep } from '../support/waiting.js';
import type { Line, Origin, Services } from './context.js';
import { answerRequest } from './interpreter.js';
import { RequestDecoder } from './request-decoder.js';
import { asJson, asText, errorLine } from './results.js';

/** Beyond this we stop reading, and the client's own buffers hold the rest. */
const WAITING_REQUESTS = 1000;
const LINGER_MS = 1000;
/** For a reset to come back over a local network. */
const RESET_SECONDS = 0.02;
const LOG_PATIENCE_SECONDS = 0.1;
const JSON_START = new RegExp(`^${JSON_WORD}(\\s+|$)`, 'i');

/** A web page can aim a request at any local port, and its body would be read as commands. */
function isFromBrowser(firstLine: string): boolean {
  const shortForm = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|TRACE|CONNECT) (\/|\*|https?:\/\/)/;
  return (
    firstLine.startsWith('\x16\x03') ||
    shortForm.test(firstLine) ||
    /^\S+ \S+ HTTP\/\d/.test(firstLine)
  );
}

/** One client. Its requests are answered in order, also after it has stopped sending. */
export class Connection {
  private readonly decoder = new RequestDecoder();
  private readonly requests: string[] = [];
  private readonly changes = new Changes();
  private readonly gone = new AbortController();
  private isFirst = true;
  private inputEnded = false;

  constructor(
    private readonly socket: Socket,
    private readonly origin: Origin,
    private readonly services: Services,
  ) {
    const notify = (): void => {
      this.changes.notify();
    };
    socket.on('error', () => undefined).on('drain', notify);
    socket.on('data', (chunk) => {
      this.receive(chunk);
      notify();
    });
    socket.on('end', () => {
      this.inputEnded = true;
      notify();
    });
    socket.on('close', () => {
      this.inputEnded = true;
      this.gone.abort();
      notify();
    });
  }

  private receive(chunk: Buffer): void {
    if (this.inputEnded) return;
    const lines = this.decoder.push(chunk);
    if (this.isFirst && isFromBrowser(lines[0] ?? this.decoder.unfinished)) {
      this.services.log.warn('closed a connection that starts like HTTP or TLS');
      this.socket.destroy();
      return;
    }
    this.isFirst &&= lines.length === 0;
    this.requests.push(...lines);
    this.inputEnded = this.decoder.overflowed;
    if (this.requests.length > WAITING_REQUESTS) this.socket.pause();
  }

  /** Requests that arrived whole are run even if the client has left: scripts fire and forget. */
  async serve(): Promise<void> {
    const { socket, requests, changes, origin, services } = this;
    const itself = `#${randomBytes(6).toString('base64url')}`;
    let state: Line = {};
    const client = {
      origin,
      speaker: { owner: itself, itself },
      signal: this.gone.signal,
      hook: services.hooks.identify(socket),
    };
    for (;;) {
      await changes.until(() => requests.length > 0 || this.inputEnded);
      const line = requests.shift();
      if (line === undefined) break;
      if (requests.length === 0) socket.resume();
      state = {};
      const commands = line.replace(JSON_START, '');
      const response = await answerRequest(commands, { ...client, line: state }, services);
      // What has been answered is in the log, unless the log's disk is slow.
      if (response.isLogged) await logsWritten(LOG_PATIENCE_SECONDS);
      this.reply((commands === line ? asText : asJson)(response));
      await changes.until(() => !socket.writableNeedDrain, client);
      // A client with a long list must not keep the others waiting.
      if (requests.length > 0) await new Promise(setImmediate);
    }
    services.store.updateLedger((ledger) => ownerLeft(ledger, itself));
    this.refuseUnfinishedLine();
    const { failedJobs = [] } = state;
    if (failedJobs.length > 0 && (await this.wasReset()))
      services.store.updateLedger((ledger) => notHeard(ledger, failedJobs));
    socket.resume().end();
    // Closing at once, with input unread, could reset the connection before the reply is seen.
    if (this.decoder.overflowed) setTimeout(() => socket.destroy(), LINGER_MS);
  }

  /** A client that was killed looks like one that has only stopped sending, until it is written to. */
  private async wasReset(): Promise<boolean> {
    if (!this.socket.destroyed) await sleep(RESET_SECONDS);
    return new Promise((resolve) => this.socket.write('', (error) => resolve(Boolean(error))));
  }

  /** A line that was cut off could mean something else: `itime 1` for `itime 10`. */
  private refuseUnfinishedLine(): void {
    const { unfinished, overflowed } = this.decoder;
    const failure: Failure = overflowed
      ? { kind: 'limit', message: 'the line is longer than 64 KiB; the connection is closed' }
      : { kind: 'syntax', message: 'the line was not run, since it has no line end' };
    if (unfinished !== '' || overflowed) this.reply(errorLine(unfinished, failure));
  }

  private reply(body: string): void {
    if (this.socket.writable) this.socket.write(encodeReply(`${body}\n`));
  }
}
