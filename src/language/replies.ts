export const DEFAULT_PORT = 8501;

export function encodeReply(body: string): string {
  return `GEIRS_reply_2.0 ${Buffer.byteLength(body)}\n${body}`;
}

/** Cuts a byte stream into the bodies of its replies. */
export class ReplyDecoder {
  private pending: Buffer = Buffer.alloc(0);

  push(chunk: Uint8Array): string[] {
    this.pending = Buffer.concat([this.pending, chunk]);
    const bodies: string[] = [];
    for (let headerEnd; (headerEnd = this.pending.indexOf('\n')) >= 0;) {
      const header = this.pending.toString('latin1', 0, headerEnd);
      const length = /^GEIRS_reply_\S+ (\d+)\s*$/.exec(header)?.[1];
      if (length === undefined) throw new Error('the answer is not from a GEIRS command server');
      const end = headerEnd + 1 + Number(length);
      if (this.pending.length < end) break;
      bodies.push(this.pending.toString('utf8', headerEnd + 1, end));
      this.pending = this.pending.subarray(end);
    }
    return bodies;
  }
}

/** A reply that is not an error. */
export interface Reply {
  /** The whole body, without its last line feed. */
  readonly text: string;
  /** What follows `name: ` in the last line, or else that line. */
  readonly value: string;
  /** What the server adjusted or ignored, without the `Attention: `. */
  readonly attentions: readonly string[];
}

/** The server answered `ERROR`. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
  /** The error number, such as 48. */
  readonly code: number;

  constructor(body: string) {
    super(body);
    this.code = Number(/^ERROR (\d+)/.exec(body)?.[1]);
  }
}

export function parseReply(body: string): Reply {
  const text = body.replace(/\n$/, '');
  if (/^ERROR \d/.test(text)) throw new CommandError(text);
  const lines = text.split('\n');
  return {
    text,
    value: (lines.at(-1) ?? '').replace(/^\w+: ?/, ''),
    attentions: lines.flatMap((line) => /^Attention: (.*)/.exec(line)?.[1] ?? []),
  };
}
