import { decodeBytes } from '../support/text.js';

const LONGEST_LINE_BYTES = 64 * 1024;

const [NUL, LF, CR] = [0, 10, 13];
const [END_OF_BLOCK, START_OF_BLOCK, FIRST_VERB, ESCAPE] = [240, 250, 251, 255];

type TelnetState = 'text' | 'escape' | 'option' | 'block' | 'escape in block';

/** Cuts a client's bytes into request lines, dropping telnet's negotiation. */
export class RequestDecoder {
  private line: number[] = [];
  private state: TelnetState = 'text';
  /** Set for good once a line has passed the limit. */
  overflowed = false;

  /** The non-empty lines that this chunk completes. */
  push(chunk: Uint8Array): string[] {
    const lines: string[] = [];
    for (const byte of chunk) {
      if (this.overflowed) break;
      if (!this.isText(byte) || byte === NUL) continue;
      if (byte === LF || byte === CR) {
        lines.push(this.unfinished);
        this.line = [];
      } else {
        this.overflowed = this.line.push(byte) > LONGEST_LINE_BYTES;
      }
    }
    return lines.filter((line) => line !== '');
  }

  /** What has come since the last line end. */
  get unfinished(): string {
    return decodeBytes(Uint8Array.from(this.line)).trim();
  }

  private isText(byte: number): boolean {
    const before = this.state;
    const afterEscape = (): TelnetState => {
      if (byte === START_OF_BLOCK) return 'block';
      return byte >= FIRST_VERB && byte !== ESCAPE ? 'option' : 'text';
    };
    if (before === 'text') this.state = byte === ESCAPE ? 'escape' : 'text';
    else if (before === 'escape') this.state = afterEscape();
    else if (before === 'block') this.state = byte === ESCAPE ? 'escape in block' : 'block';
    else this.state = before === 'option' || byte === END_OF_BLOCK ? 'text' : 'block';
    return before === 'text' && this.state === 'text';
  }
}
