import { writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { listenOnLoopback, SLOW_REPLY_SECONDS } from '../../../emulators/card-server.js';
import type { EmulatorSetup, Emulator } from '../../../emulators/emulator.js';
import { ownLimits, SortedDetector } from '../../../emulators/sorted-detector.js';
import { sleep } from '../../../support/waiting.js';
import { frameSecondsOf } from '../clocking.js';
import { readArchonSettings } from '../setup.js';
import { Backplane } from './backplane.js';
import { exampleAcf } from './example-acf.js';

const BLOCK_BYTES = 1024;
const BLOCKS_AT_ONCE = 512;
/** What a real one was measured to deliver. */
const BYTES_PER_SECOND = 100 * 2 ** 20;

/** One connection. Commands are obeyed one after the other, as by the Archon's single thread. */
class Session {
  /** Since the last parameter was set. Faults strike at the second, so that one frame arrives whole. */
  private fetches = 0;

  constructor(
    private readonly socket: Socket,
    private readonly backplane: Backplane,
    private readonly bench: EmulatorSetup,
  ) {}

  async answer(line: string): Promise<void> {
    const { socket, backplane } = this;
    const { faults, latencyMs } = this.bench;
    const [, id, command = ''] = /^>([\dA-F]{2})(.*)$/.exec(line) ?? [];
    if (id === undefined) return;
    const isLoad = /^(WCONFIG0002|FASTLOADPARAM)/.test(command);
    if (isLoad) this.fetches = 0;
    if (isLoad && faults.take('silence')) return;
    await sleep(isLoad && faults.take('slow-reply') ? SLOW_REPLY_SECONDS : latencyMs / 1000);
    if (!socket.writable) return;
    try {
      if (isLoad && faults.take('refuse')) throw new Error('injected fault');
      const [, address, blocks = ''] = /^FETCH([\dA-F]{8})([\dA-F]{8})$/.exec(command) ?? [];
      if (address !== undefined) {
        await this.sendBlocks(id, parseInt(address, 16), parseInt(blocks, 16));
        return;
      }
      const text = backplane.obey(command);
      // An unknown command gets no reply at all.
      if (text !== undefined) socket.write(`<${id}${text}\n`);
    } catch {
      socket.write(`?${id}\n`);
    }
  }

  private async sendBlocks(id: string, address: number, blocks: number): Promise<void> {
    const { socket, bench } = this;
    const { memory } = this.backplane;
    const bytes = memory.bytesAt(address);
    const isSecond = ++this.fetches === 2;
    const startMs = performance.now();
    for (let first = 0; first < blocks && socket.writable; first += BLOCKS_AT_ONCE) {
      const strikes = (fault: string): boolean => isSecond && first > 0 && bench.faults.take(fault);
      if (strikes('drop-link')) socket.resetAndDestroy();
      if (strikes('slow-fetch')) await sleep(1);
      if (strikes('reused-buffer')) memory.reuse(address);
      const count = Math.min(BLOCKS_AT_ONCE, blocks - first);
      const piece = Buffer.alloc(count * (4 + BLOCK_BYTES));
      for (let block = 0; block < count; block++) {
        const [from, to] = [(first + block) * BLOCK_BYTES, block * (4 + BLOCK_BYTES)];
        piece.write(`<${id}:`, to, 'latin1');
        piece.set(bytes.subarray(from, from + BLOCK_BYTES), to + 4);
      }
      await new Promise((sent) =>
        socket.write(strikes('lost-word') ? piece.subarray(0, -2) : piece, sent),
      );
      const dueSeconds = ((first + count) * BLOCK_BYTES) / BYTES_PER_SECOND;
      if (bench.sim.speed === 1) await sleep(dueSeconds - (performance.now() - startMs) / 1000);
    }
  }
}

export const emulateArchon: Emulator = async (bench) => {
  const { camera, folder } = bench;
  const ofSite = await readArchonSettings(bench);
  const settings = { ...ofSite, frameSeconds: Number(frameSecondsOf(ofSite, camera).toFixed(6)) };
  const backplane = new Backplane(bench, settings, new SortedDetector(bench));
  const sockets = new Set<Socket>();
  const serve = async (socket: Socket): Promise<void> => {
    sockets.add(socket.on('error', () => undefined).on('close', () => sockets.delete(socket)));
    const session = new Session(socket, backplane, bench);
    for await (const line of createInterface({ input: socket })) {
      // After a power cycle, a client notices only when it next sends something.
      if (sockets.has(socket)) await session.answer(line);
      else socket.resetAndDestroy();
    }
  };
  const server = createServer(
    { noDelay: true },
    (socket) => void serve(socket).catch(() => socket.destroy()),
  );

  const settingsPath = join(folder, 'archon.emulator');
  writeFileSync(join(folder, 'emulator.acf'), exampleAcf(settings, camera));
  const lines = [
    'emulatorOnly = yes',
    `frameSeconds = ${settings.frameSeconds}`,
    ...(settings.acf ? [] : ['acf = emulator.acf', ...ownLimits(settings.limits)]),
  ];
  writeFileSync(settingsPath, `${lines.join('\n')}\n`);
  return {
    variables: {
      CAMPORT: `archon://127.0.0.1:${await listenOnLoopback(server, bench.port)}`,
      GEIRS_CONTROLLER_FILE: settingsPath,
    },
    powerCycle() {
      backplane.reset();
      sockets.clear();
    },
  };
};
