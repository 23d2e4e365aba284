import { connect, type Socket } from 'node:net';
import type { Address } from '../../config/environment.js';
import { reasonOf } from '../../support/errors.js';
import { isNumeral } from '../../support/numbers.js';
import { Changes, sleep } from '../../support/waiting.js';

export const control = { ETX: '\x03', ENQ: '\x05', ACK: '\x06', NAK: '\x15' };
export const LAKESHORE_SILENCE_SECONDS = 0.05;
const TIMEOUT_SECONDS = 2;
const DRAIN_SECONDS = 0.2;
/** By the answer to UNI: mbar, Torr, Pa. */
const MILLIBARS_PER_UNIT = [1, 1.333224, 0.01];

/** A device behind a serial server, which cuts replies into pieces at will. */
export class SerialServerPort {
  private readonly socket: Socket;
  private readonly changes = new Changes();
  private received = '';
  private failure: string | undefined;

  constructor(address: Address) {
    this.socket = connect({ ...address, noDelay: true }).setEncoding('latin1');
    this.socket.on('data', (text: string) => {
      this.received = (this.received + text).slice(-4096);
      this.changes.notify();
    });
    this.socket.on('error', (error) => (this.failure = reasonOf(error)));
    this.socket.on('close', () => {
      this.failure ??= 'the connection was closed';
      this.changes.notify();
    });
  }

  write(text: string): void {
    this.socket.write(text);
  }

  /** Drops whatever came before. */
  async ask(request: string): Promise<string> {
    this.received = '';
    this.write(request);
    const isWhole = (): boolean => this.received.includes('\n');
    await this.changes.until(() => isWhole() || this.failure !== undefined, {
      seconds: TIMEOUT_SECONDS,
    });
    if (!isWhole()) throw new Error(this.failure ?? `no answer within ${TIMEOUT_SECONDS} s`);
    return this.received.slice(0, this.received.indexOf('\n')).trim();
  }

  close(): void {
    this.socket.destroy();
  }
}

function numbersIn(reply: string): number[] {
  return reply.split(',').map((word) => (isNumeral(word.trim()) ? Number(word) : NaN));
}

/** Kelvins. The 218 has inputs 1 to 8 and gives them at once; the 332 has A and B. */
export async function readLakeShore(
  line: SerialServerPort,
  inputs: readonly string[],
): Promise<number[]> {
  const ask = async (request: string): Promise<number[]> => {
    await sleep(LAKESHORE_SILENCE_SECONDS * 1.1);
    return numbersIn(await line.ask(`${request}\r\n`));
  };
  const all = inputs.includes('1') ? await ask('KRDG? 0') : undefined;
  const kelvins = [];
  for (const [index, input] of inputs.entries()) {
    const kelvin = all ? all[index] : (await ask(`KRDG? ${input}`))[0];
    const [status] = await ask(`RDGST? ${input}`);
    kelvins.push(status === 0 ? (kelvin ?? NaN) : NaN);
  }
  return kelvins;
}

/** Millibars of the TPG 261's two gauges. */
export async function readPfeiffer(line: SerialServerPort): Promise<number[]> {
  const ask = async (request: string): Promise<number[]> => {
    if ((await line.ask(`${request}\r\n`)) !== control.ACK)
      throw new Error(`it refused ${request}`);
    return numbersIn(await line.ask(control.ENQ));
  };
  // After power-on it streams readings until it hears something.
  line.write(control.ETX);
  await sleep(DRAIN_SECONDS);
  const [unit = NaN] = await ask('UNI');
  const values = await ask('PRX');
  return [0, 2].map((at) =>
    values[at] === 0 ? (values[at + 1] ?? NaN) * (MILLIBARS_PER_UNIT[unit] ?? NaN) : NaN,
  );
}
