import { writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { listenOnLoopback, SLOW_REPLY_SECONDS } from '../../../emulators/card-server.js';
import type { EmulatorSetup, Emulator } from '../../../emulators/emulator.js';
import { ownLimits, startVolts } from '../../../emulators/sorted-detector.js';
import { reasonOf } from '../../../support/errors.js';
import { indices } from '../../../support/numbers.js';
import { packagePath } from '../../../support/package.js';
import { sleep } from '../../../support/waiting.js';
import { wordFor } from '../converters.js';
import { biasRegistersOf, readMacieSettings, type MacieSettings } from '../setup.js';
import { EmulatedMacie, type CallResult } from './emulated-card.js';

const PROGRAM_WORDS = 64;
/** Of a bias register, beside its voltage. A driver must keep them. */
const CONVERTER_BITS = 0x8000;

/** native/macie_stand_in/macie_api.cpp describes the requests and replies. */
async function serve(
  socket: Socket,
  card: EmulatedMacie,
  { faults, latencyMs }: EmulatorSetup,
): Promise<void> {
  const reply = (value: number, bytes: Uint8Array | Uint16Array = new Uint8Array()): void => {
    socket.cork();
    socket.write(new Uint8Array(BigInt64Array.of(BigInt(value), BigInt(bytes.byteLength)).buffer));
    socket.write(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength));
    socket.uncork();
  };
  socket.on('error', () => undefined).on('close', () => card.hostHasGone());
  for await (const line of createInterface({ input: socket })) {
    const [name = '', ...words] = line.split(' ');
    await sleep(
      name === 'WriteASICReg' && faults.take('slow-reply') ? SLOW_REPLY_SECONDS : latencyMs / 1000,
    );
    try {
      const result: CallResult = card.call(name, words);
      if (typeof result === 'number') reply(result);
      else reply(1, result);
    } catch (error) {
      reply(-1, Buffer.from(reasonOf(error)));
    }
  }
}

/** Files for those that the site lacks. The microcode starts with settings that a driver must undo. */
function writeExampleFiles(folder: string, settings: MacieSettings): string {
  const { optionsRegister, clockingRegister, modeRegister, gainRegister } = settings;
  const volts = startVolts(settings.limits);
  const biases = biasRegistersOf(settings).map(({ name, address }) => {
    const wanted = volts[name] ?? 0;
    const range = settings.limits[name] ?? { lowest: 0, highest: wanted };
    return [address, wordFor(CONVERTER_BITS, wanted, range) ?? 0];
  });
  const start = [
    ...indices(PROGRAM_WORDS).map((address) => [address, (0x1234 * address) & 0xffff]),
    ...biases,
    [optionsRegister, 0xd],
    [clockingRegister, 1],
    [modeRegister, 1],
    [gainRegister, 8],
  ];
  const files = {
    'emulator.mrf': ['0000 0000'],
    'emulator.mcd': start.map((pair) =>
      pair.map((part) => part.toString(16).padStart(4, '0')).join(' '),
    ),
    'macie.emulator': [
      'emulatorOnly = yes',
      settings.cardFile ? '' : 'cardFile = emulator.mrf',
      ...(settings.microcode ? [] : ['microcode = emulator.mcd']),
      ...(settings.microcode || !settings.bias.DSUB ? [] : ownLimits(settings.limits)),
    ],
  };
  for (const [name, lines] of Object.entries(files))
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
  return join(folder, 'macie.emulator');
}

export const emulateMacie: Emulator = async (bench) => {
  const settings = await readMacieSettings(bench);
  const card = new EmulatedMacie(bench, settings);
  const server = createServer(
    { noDelay: true },
    (socket) => void serve(socket, card, bench).catch(() => socket.destroy()),
  );
  const port = await listenOnLoopback(server, bench.port);
  return {
    variables: {
      CAMPORT: `macie://127.0.0.1:${port}`,
      GEIRS_MACIE_LIB: packagePath('build/Release/libMACIE.so'),
      GEIRS_MACIE_EMULATOR: String(port),
      GEIRS_CONTROLLER_FILE: writeExampleFiles(bench.folder, settings),
    },
    powerCycle: () => card.powerCycle(),
  };
};
