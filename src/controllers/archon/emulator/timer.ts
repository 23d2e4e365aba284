import type { SimSettings } from '../../../camera/simulation.js';

const TICKS_PER_SECOND = 1e8;
/** How fast the timer runs between ramps, where the detector runs as fast as it can. */
const FASTEST = 1000;

export function ticksOf(seconds: number): string {
  return BigInt(Math.round(seconds * TICKS_PER_SECOND))
    .toString(16)
    .toUpperCase()
    .padStart(16, '0');
}

/** The Archon's clock. However busy the emulator is, it never passes a step that the script has yet to take. */
export class Timer {
  private aheadSeconds = 0;
  private limitSeconds = Infinity;

  constructor(private readonly speed: SimSettings['speed']) {}

  get seconds(): number {
    return Math.min(this.freeSeconds, this.limitSeconds);
  }

  private get freeSeconds(): number {
    const speed = this.speed === 'max' ? FASTEST : this.speed;
    return (speed * performance.now()) / 1000 + this.aheadSeconds;
  }

  /** The script's next step is due then. Returns the real seconds until that. */
  runUntil(seconds: number): number {
    this.limitSeconds = seconds;
    const left = Math.max(seconds - this.freeSeconds, 0);
    if (this.speed !== 'max') return left / this.speed;
    this.aheadSeconds += left;
    return 0;
  }

  runFreely(): void {
    this.limitSeconds = Infinity;
  }
}
