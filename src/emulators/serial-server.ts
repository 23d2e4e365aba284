import { createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { MONITOR_INPUTS } from '../camera/sensors.js';
import { control, LAKESHORE_SILENCE_SECONDS } from '../devices/sensors/gauges.js';
import { simulatedReading } from '../devices/sensors/readings.js';
import { listenOnLoopback } from './card-server.js';
import type { Faults } from './faults.js';

/** In two pieces, as a serial server sends it. */
function reply(socket: Socket, text: string): void {
  const half = Math.ceil(text.length / 2);
  socket.write(text.slice(0, half));
  setTimeout(() => socket.write(`${text.slice(half)}\r\n`), 2);
}

function serveLakeShore(socket: Socket, faults: Faults): void {
  let lastMs = -Infinity;
  createInterface({ input: socket })
    .on('error', () => undefined)
    .on('line', (line) => {
      // A request that comes too soon is not heard.
      if (performance.now() - lastMs < LAKESHORE_SILENCE_SECONDS * 1000) return;
      lastMs = performance.now();
      const [request, input = ''] = line.trim().split(' ');
      const kelvins = simulatedReading().kelvins.map((kelvin) => `+${kelvin.toFixed(3)}`);
      const index = ['A', 'B'].includes(input)
        ? MONITOR_INPUTS + 'AB'.indexOf(input)
        : Number(input) - 1;
      if (request === 'RDGST?')
        reply(socket, input === '3' && faults.take('dead-sensor') ? '064' : '000');
      if (request === 'KRDG?')
        reply(socket, kelvins[index] ?? kelvins.slice(0, MONITOR_INPUTS).join(','));
    });
}

function servePfeiffer(socket: Socket): void {
  const pressures = (): string =>
    `0,${(simulatedReading().millibars[0] ?? 0).toExponential(4).toUpperCase()},5,2.0000E-2`;
  const answers: Partial<Record<string, () => string>> = { PRX: pressures, UNI: () => '0' };
  reply(socket, pressures());
  const stream = setInterval(() => {
    reply(socket, pressures());
  }, 1000);
  let [typed, request] = ['', ''];
  socket.on('close', () => {
    clearInterval(stream);
  });
  socket.on('data', (bytes: Buffer) => {
    clearInterval(stream);
    for (const letter of bytes.toString('latin1')) {
      if (letter === control.ENQ) reply(socket, answers[request]?.() ?? '0001');
      else if (letter === control.ETX) typed = '';
      else if (letter !== '\n') typed += letter;
      else {
        [request, typed] = [typed.trim(), ''];
        reply(socket, answers[request] ? control.ACK : control.NAK);
      }
    }
  });
}

/** Returns the ports of the LakeShore 332, the 218 and the TPG 261. */
export function emulateSensors(faults: Faults, nextPort: () => number): Promise<number[]> {
  return Promise.all(
    [serveLakeShore, serveLakeShore, servePfeiffer].map((serve) =>
      listenOnLoopback(
        createServer({ noDelay: true }, (socket) => {
          serve(
            socket.on('error', () => undefined),
            faults,
          );
        }),
        nextPort(),
      ),
    ),
  );
}
