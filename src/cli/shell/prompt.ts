import { createInterface, type Interface } from 'node:readline';
import { CommandError } from '../../language/replies.js';
import { reasonOf } from '../../support/errors.js';
import { counted } from '../../support/text.js';
import { Changes, endsWithin } from '../../support/waiting.js';
import { askStatus, describeJobs, lossAtQuit } from '../state-words.js';
import { complete } from './completer.js';
import { commandsIn, type Connections } from './connections.js';
import { readableError } from './replies.js';

const HISTORY_LENGTH = 500;
const PROGRESS_SECONDS = 0.25;
const CLEAR_LINE = '\r\x1b[K';

/** `geirs shell` on a terminal. */
export class Prompt {
  private readonly terminal: Interface;
  private isOpen = true;
  /** Lines that were typed or pasted during a wait. */
  private readonly typedAhead: string[] = [];
  private readonly input = new Changes();
  /** What the line before, a `quit`, was told that it would lose. */
  private warnedLoss: string | undefined;
  /** Set while a command waits for its reply. */
  private wait: AbortController | undefined;

  constructor(
    private readonly connections: Connections,
    /** Newest first. */
    public history: string[],
  ) {
    this.terminal = createInterface({
      input: process.stdin,
      output: process.stdout,
      prompt: 'geirs> ',
      history,
      historySize: HISTORY_LENGTH,
      completer: (line: string, done: (error: null, result: [string[], string]) => void) =>
        void complete(line, connections).then((result) => done(null, result)),
    });
    this.terminal.on('history', (lines) => (this.history = lines));
    this.terminal.on('line', (line) => {
      this.typedAhead.push(line);
      this.input.notify();
    });
    this.terminal.on('close', () => {
      this.isOpen = false;
      this.input.notify();
    });
    this.terminal.on('SIGINT', () => void this.interrupt());
  }

  async run(): Promise<void> {
    this.terminal.prompt();
    for (;;) {
      await this.input.until(() => this.typedAhead.length > 0 || !this.isOpen);
      const line = this.typedAhead.shift();
      if (line === undefined || /^\s*exit[\s;]*$/i.test(line)) break;
      const names = commandsIn(line);
      const isSent =
        line.trim() !== '' && !(await this.holdsBack(names)) && (await this.send(line));
      if (isSent && names.includes('quit')) break;
      if (this.isOpen) this.terminal.prompt(true);
    }
    this.terminal.close();
  }

  /** A `quit` that would lose an exposure must be typed twice. */
  private async holdsBack(names: readonly string[]): Promise<boolean> {
    const status = names.join() === 'quit' ? await this.connections.lookUp(askStatus) : undefined;
    const loss = status && lossAtQuit(status);
    const isNews = loss !== undefined && loss !== this.warnedLoss;
    this.warnedLoss = loss;
    if (isNews) this.say(`Not sent: ${loss}. Type 'quit' again to stop all the same.`);
    return isNews;
  }

  /** True if the command has succeeded. After Ctrl-C its reply is printed when it comes. */
  private async send(line: string): Promise<boolean> {
    const { signal } = (this.wait = new AbortController());
    const reply = this.connections.send(line).then(
      ({ text }) => ({ text, isOk: true }),
      (error: unknown) => ({
        text:
          error instanceof CommandError
            ? readableError(line, error.message)
            : `Error: ${reasonOf(error)}`,
        isOk: false,
      }),
    );
    const isAnswered = await this.showProgress(reply, signal);
    this.wait = undefined;
    if (isAnswered) {
      const { text, isOk } = await reply;
      this.say(text);
      return isOk;
    }
    this.say(`No longer waiting; GEIRS goes on with '${line.trim()}'.`);
    const dropped = this.typedAhead.splice(0).filter((later) => later.trim() !== '');
    if (dropped.length > 0)
      this.say(`Dropped ${counted(dropped.length, 'line')} that came after it.`);
    await this.sayWhatGoesOn();
    void reply.then(({ text }) => {
      this.say(`'${line.trim()}' has ended: ${text}`);
      if (!this.wait && this.isOpen) this.terminal.prompt(true);
    });
    return false;
  }

  /** False if the signal came before the reply. */
  private async showProgress(reply: Promise<unknown>, signal: AbortSignal): Promise<boolean> {
    const beganMs = performance.now();
    while (!(await endsWithin(reply, PROGRESS_SECONDS, signal))) {
      if (signal.aborted) return false;
      const status = await this.connections.lookUp(askStatus);
      // What is being typed ahead stays in view.
      if (this.terminal.line !== '') continue;
      const seconds = Math.floor((performance.now() - beganMs) / 1000);
      const text = `${seconds} s: ${status ? describeJobs(status) || 'waiting' : 'GEIRS does not answer'}`;
      process.stdout.write(CLEAR_LINE + text.slice(0, (process.stdout.columns || 80) - 1));
    }
    return true;
  }

  private async interrupt(): Promise<void> {
    const { terminal, wait } = this;
    const wasEmpty = terminal.line === '';
    for (const name of ['e', 'u']) terminal.write(null, { ctrl: true, name });
    wait?.abort();
    if (wait) return;
    if (wasEmpty) this.say("To leave, type 'exit' or press Ctrl-D.");
    await this.sayWhatGoesOn();
    if (!this.wait && this.isOpen) terminal.prompt(true);
  }

  private async sayWhatGoesOn(): Promise<void> {
    const { jobs = [] } = (await this.connections.lookUp(askStatus)) ?? {};
    const running = ['macro', 'read'].filter((job) => jobs.includes(job));
    if (running.length === 1) this.say(`The ${running.join()} goes on; 'abort' stops it.`);
    if (running.length === 2) this.say("The macro and its read go on; 'abort' stops them.");
  }

  private say(text: string): void {
    process.stdout.write(`${CLEAR_LINE}${text}\n`);
  }
}
