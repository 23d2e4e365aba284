import type { TypedReply } from '../../language/typed-reply.js';
import { reasonOf } from '../../support/errors.js';
import type { Link } from './link.js';
import { soundFor } from './sounds.js';

const TRANSCRIPT_LENGTH = 300;
/** A click commits a field and then sends a command, which must not wipe what the field was told. */
const LEAST_SHOWN_MS = 1500;

/** Sends the page's commands, and keeps what came back. */
export class Sender {
  transcript: readonly string[] = [];
  complaint = '';
  /** By command, what was said of a setting that is in force with another value than was asked for. */
  readonly adjustments = new Map<string, string>();
  private complainedAtMs = 0;

  constructor(
    private readonly link: Link,
    private readonly page: string,
  ) {}

  readonly complain = (cause: unknown): void => {
    const { link } = this;
    [this.complaint, this.complainedAtMs] = [reasonOf(cause), Date.now()];
    if (link.state && this.complaint !== '') soundFor('error', link.state.sound);
    link.onChange();
  };

  /** Whoever dismisses a message has read it. */
  readonly dismiss = (): void => {
    for (const [command, text] of this.adjustments)
      if (text === this.complaint) this.adjustments.delete(command);
    this.complain('');
  };

  /** True unless the reply is an error, or `ask` has given up without one. */
  readonly send = async (
    line: string,
    ask?: () => Promise<TypedReply | undefined>,
  ): Promise<boolean> => {
    const { link, page } = this;
    if (Date.now() - this.complainedAtMs > LEAST_SHOWN_MS) this.complain('');
    this.record(`> ${line}`);
    const reply = await (ask ? ask() : link.ask('command', { line, page })).catch(
      (error: unknown) => {
        this.complain(`'${line}' got no reply: ${reasonOf(error)}`);
      },
    );
    this.record(reply?.text ?? '(not carried out, as far as this page knows)');
    if (!reply) return false;
    const trouble = reply.error?.message ?? reply.warnings.map(({ text }) => text).join('. ');
    if (trouble !== '') this.complain(trouble);
    for (const { command } of reply.results) this.adjustments.delete(command);
    const { command = 'save' } = reply.results.at(-1) ?? {};
    if (
      !['save', 'read'].includes(command) &&
      reply.warnings.some(({ code }) => code === 'adjusted')
    )
      this.adjustments.set(command, trouble);
    return reply.error === null;
  };

  private record(text: string): void {
    this.transcript = [...this.transcript, text].slice(-TRANSCRIPT_LENGTH);
    this.link.onChange();
  }
}
