// How a whole file is compressed. Its first bytes tell, whatever its name says.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { Duplex } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { GeirsError } from '../support/errors.js';

export interface Packing {
  unpack(): Duplex;
  pack(): Duplex;
}

function bzip2(option: string): Duplex {
  return Duplex.from(async function* (source: AsyncIterable<Buffer>) {
    const child = spawn('bzip2', [option], { stdio: ['pipe', 'pipe', 'ignore'] });
    await once(child, 'spawn').catch(() => {
      throw new GeirsError('system', 'the program bzip2 is missing');
    });
    const ended = once(child, 'close');
    Duplex.from(source)
      .on('error', () => child.kill())
      .pipe(child.stdin.on('error', () => undefined));
    yield* child.stdout;
    if ((await ended)[0] !== 0) throw new GeirsError('fopen', 'bzip2 has failed');
  });
}

const PACKINGS: Readonly<Record<string, Packing>> = {
  '\x1f\x8b': { unpack: createGunzip, pack: createGzip },
  BZh: { unpack: () => bzip2('-d'), pack: () => bzip2('-z') },
};

/** Undefined for a plain file. Throws for a file that cannot be packed again as it was. */
export async function packingOf(
  path: string,
  plainStart = /^SIMPLE/,
): Promise<Packing | undefined> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(6)).finally(() => file.close());
  const start = buffer.toString('latin1');
  const [, packing] = Object.entries(PACKINGS).find(([magic]) => start.startsWith(magic)) ?? [];
  if (packing ?? plainStart.test(start)) return packing;
  throw new GeirsError(
    'unsupported',
    `${path} is neither plain FITS, gzip nor bzip2; unpack it first`,
  );
}
