import { execFile } from 'node:child_process';
import { constants, open } from 'node:fs';
import { ReadStream } from 'node:tty';
import { promisify } from 'node:util';
import type { SerialLine } from '../config/card-port.js';
import { reasonOf } from '../support/errors.js';
import { sleep } from '../support/waiting.js';

const SETUP_MS = 5000;
const SETTLE_SECONDS = 0.2;

/** 8 bits, no parity, one stop bit, and no flow control. */
export async function openSerialLine({ path, baud }: SerialLine): Promise<ReadStream> {
  const settings = `${baud} raw -echo cs8 -parenb -cstopb -crtscts clocal cread`.split(' ');
  await promisify(execFile)('stty', ['-F', path, ...settings], { timeout: SETUP_MS }).catch(
    (error: unknown) => {
      const [, reason = reasonOf(error)] = /^stty: (?:.*?: )?(.*)/m.exec(reasonOf(error)) ?? [];
      throw new Error(
        reason.includes(String(baud))
          ? `CAMSERIALSPEED is ${baud}, which it cannot be set to`
          : reason,
      );
    },
  );
  const flags = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;
  const line = new ReadStream(await promisify(open)(path, flags));
  // What the card has said before we came would be taken for its replies.
  line.on('error', () => undefined).resume();
  await sleep(SETTLE_SECONDS);
  if (line.destroyed) throw new Error('it was closed');
  return line.pause();
}
