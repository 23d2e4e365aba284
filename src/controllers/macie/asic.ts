// What is written to the SIDECAR's microcode, and read from it.
import { alongAxes } from '../../camera/detector.js';
import type { Rect, Size } from '../../camera/geometry.js';
import type { Camera } from '../../camera/instruments.js';
import { GeirsError } from '../../support/errors.js';
import { keysOf } from '../../support/lists.js';
import { poll } from '../../support/waiting.js';
import { onlyChip, wholeChip } from '../sorting-controllers.js';
import type { MacieCard } from './card.js';
import type { Ramp } from './clocking.js';
import type { RegisterName } from './setup.js';

export const commands = { idle: 0x8000, expose: 0x8001, reconfigure: 0x8002 };
const BUSY_BITS = 0b11;
const SENDS_RESET_FRAMES = 1;
const [FOWLER, WINDOW] = [1, 2];
const ENHANCED_CLOCKING = 1;
const [ALL_BITS, WINDOW_BITS] = [0xffff, 0xfff];
const POLL_SECONDS = 0.01;
const GRACE_SECONDS = 3;

type RegisterValues = Partial<Record<RegisterName, number>>;

export interface AsicRead {
  readonly camera: Camera;
  readonly resets: number;
  readonly ramp: Ramp;
  readonly ramps: number;
  readonly window: Rect | undefined;
  /** The clocking register as the site's microcode has it. */
  readonly clocking: number;
}

/** The rows that the ASIC sends, in the chip's own coordinates. */
export function sentArea(camera: Camera, window: Rect | undefined): Rect {
  return window ? alongAxes(window, onlyChip(camera).axes) : wholeChip(camera);
}

/** The others are the microcode's own. */
function bitsOf(name: RegisterName): number {
  return /^(first|last)[XY]$/.test(name) ? WINDOW_BITS : ALL_BITS;
}

/** A microcode that changes a value would not do what the header says. */
async function setAll(card: MacieCard, values: RegisterValues, idleSeconds: number): Promise<void> {
  for (const name of keysOf(values)) {
    const bits = bitsOf(name);
    const others = bits === ALL_BITS ? 0 : (await card.read(name)) & ~bits;
    await card.write(name, others | (values[name] ?? 0));
  }
  await order(card, commands.reconfigure, idleSeconds);
  for (const name of keysOf(values)) {
    const found = (await card.read(name)) & bitsOf(name);
    if (found !== values[name])
      throw new GeirsError(
        'refused',
        `the ASIC's ${name}Register holds ${found}, though ${values[name] ?? 0} was written; check the register map`,
      );
  }
}

/** The ASIC acts when the frame under way has ended, so two frames of `idleSeconds` are allowed. */
export async function order(card: MacieCard, command: number, idleSeconds: number): Promise<void> {
  await card.write('command', command);
  const seconds = 2 * idleSeconds + GRACE_SECONDS;
  const isIdle = async (): Promise<boolean> => ((await card.read('command')) & BUSY_BITS) === 0;
  if (await poll(isIdle, Boolean, { seconds, everySeconds: POLL_SECONDS })) return;
  throw new GeirsError(
    'ctimeout',
    `the ASIC is still busy after ${seconds.toFixed(0)} s; send 'init camera'`,
  );
}

/** The science interface is closed whether or not the ASIC answers. */
export async function halt(card: MacieCard): Promise<void> {
  await card
    .write('command', commands.idle)
    .finally(() => card.call('closeScience').catch(() => undefined));
}

/** Of the registers that a read writes only in part, what it keeps. */
export async function untouchedBits(card: MacieCard): Promise<[options: number, mode: number]> {
  return [
    (await card.read('options')) & ~SENDS_RESET_FRAMES,
    (await card.read('mode')) & ~(FOWLER | WINDOW),
  ];
}

/** Returns the pixel times in a row and the rows in a frame, as the microcode has worked them out. */
export async function configure(
  card: MacieCard,
  read: AsicRead,
  idleSeconds: number,
): Promise<Size> {
  const { camera, resets, ramp, ramps, window, clocking } = read;
  const { x, y, width, height } = sentArea(camera, window);
  const [options, mode] = await untouchedBits(card);
  const values = {
    detector: wholeChip(camera).width / 1024,
    outputs: camera.channelsPerChip,
    resets,
    reads: ramp.reads,
    groups: ramp.groups,
    drops: ramp.drops,
    ramps,
    options,
    mode: mode | (window ? WINDOW : 0),
    // In a window, enhanced clocking is known to shift the columns of every other exposure.
    clocking: window ? clocking & ~ENHANCED_CLOCKING : clocking,
    ...(window && { firstX: x, lastX: x + width - 1, firstY: y, lastY: y + height - 1 }),
  };
  await setAll(card, values, idleSeconds);
  const clocked = { width: await card.read('rowPixels'), height: await card.read('frameRows') };
  if (clocked.width >= width / (window ? 1 : camera.channelsPerChip) && clocked.height >= height)
    return clocked;
  throw new GeirsError(
    'refused',
    `the ASIC tells of ${clocked.height} rows of ${clocked.width} pixel times, too few for the frame; check the register map`,
  );
}

const FIFO_OVERFLOW = 21;
const FIRST_SCIENCE_COUNTER = 25;
const FIRST_ASIC_COUNTER = 5;

/** Undefined if all counters are 0. Words that were damaged, unlike lost ones, show nowhere else. */
export async function countedErrors(
  card: MacieCard,
): Promise<{ text: string; damagesWords: boolean } | undefined> {
  const counted = [...(await card.call('errorCounters')).entries()].filter(
    ([, count]) => count > 0,
  );
  const kindOf = (counter: number): string => {
    if (counter === FIFO_OVERFLOW) return 'overflow of the science FIFO';
    if (counter >= FIRST_SCIENCE_COUNTER) return "the ASIC's science data";
    if (counter > FIFO_OVERFLOW) return 'the card';
    return counter >= FIRST_ASIC_COUNTER ? 'commands to the ASIC' : 'the link to the host';
  };
  if (counted.length === 0) return undefined;
  const list = counted.map(
    ([counter, count]) => `${count} in counter ${counter} (${kindOf(counter)})`,
  );
  return {
    text: `the MACIE has counted errors: ${list.join(', ')}`,
    damagesWords: counted.some(([counter]) => counter >= FIRST_SCIENCE_COUNTER),
  };
}
