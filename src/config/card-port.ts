// The way to a ROCon or MoCon card: TCP, or a serial line.
import { fromVariable, parseAddress, type Address } from './environment.js';
import { number, whole } from './values.js';

export interface SerialLine {
  readonly path: string;
  readonly baud: number;
  readonly byteDelayMs: number;
  /** What ends a request. Replies may end in CR, LF or both. */
  readonly lineEnd: string;
}

export type CardPort = Address | SerialLine;

/** `delayVariable` is the card's own variable for the pause between bytes. */
export function parseCardPort(text: string, what: string, delayVariable: string): CardPort {
  if (!text.startsWith('/')) return parseAddress(text, what);
  return {
    path: text,
    baud: fromVariable('CAMSERIALSPEED', whole(50, 4_000_000)) ?? 9600,
    byteDelayMs: fromVariable(delayVariable, number({ min: 0, max: 1000 })) ?? 0,
    lineEnd: fromVariable('CAMSERIALEOL_WR', whole(1, 2)) === 1 ? '\r' : '\r\n',
  };
}
