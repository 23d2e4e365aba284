// The Archon's frame buffers, as FRAME reports them.
import { GeirsError } from '../../support/errors.js';
import { monotonicMs } from '../../support/waiting.js';
import type { ArchonLink } from './link.js';

const TICKS_PER_MS = 100_000;

export interface FrameBufferState {
  /** From 1. */
  readonly number: number;
  /** The controller's count of frames; 0 if the buffer has held none. */
  readonly frame: number;
  readonly isComplete: boolean;
  readonly isLocked: boolean;
  readonly address: number;
  readonly format: string;
  /** When its first pixel came, by the controller's clock; undefined if that is not told. */
  readonly beganMs: number | undefined;
}

export interface Buffers {
  readonly all: readonly FrameBufferState[];
  /** The highest frame number. */
  readonly newest: number;
  readonly isFilling: boolean;
  /** Our steady clock at the reply, and the controller's. */
  readonly seenMs: number;
  readonly timerMs: number;
}

export function formatOf(width: number, height: number, bits = 16): string {
  return `${width} x ${height} pixels of ${bits} bits`;
}

export async function lookAtBuffers(link: ArchonLink): Promise<Buffers> {
  const report = await link.report('FRAME');
  const decimal = (key: string): number => {
    if (/^-?\d+$/.test(report[key] ?? '')) return Number(report[key]);
    throw new GeirsError('refused', `${link.name} gave no ${key} in its reply to FRAME`);
  };
  const milliseconds = (key: string): number => parseInt(report[key] ?? '', 16) / TICKS_PER_MS || 0;
  const all = [1, 2, 3].map((number): FrameBufferState => {
    const own = (key: string): number => decimal(`BUF${number}${key}`);
    return {
      number,
      frame: own('FRAME'),
      isComplete: own('COMPLETE') === 1,
      isLocked: Number(report.RBUF) === number,
      address: own('BASE') >>> 0,
      format: formatOf(own('WIDTH'), own('HEIGHT'), own('SAMPLE') ? 32 : 16),
      beganMs: milliseconds(`BUF${number}TIMESTAMP`) || undefined,
    };
  });
  const newest = Math.max(...all.map(({ frame }) => frame));
  return {
    all,
    newest,
    isFilling: newest > 0 && !all.some(({ frame, isComplete }) => frame === newest && isComplete),
    seenMs: monotonicMs(),
    timerMs: milliseconds('TIMER'),
  };
}
