// The script looks at its abort parameter only when a whole pause has passed, and nothing tells that
// it has. But a ramp that runs begins a frame after every pause. So the parameter stays set until no
// frame has begun for longer than that. The pause is noted in the Archon's own memory, where a later
// process finds it.
import { GeirsError } from '../../support/errors.js';
import { monotonicMs, poll, sleep } from '../../support/waiting.js';
import { lookAtBuffers, type Buffers } from './buffers.js';
import type { ConfigMemory } from './config-memory.js';
import type { ArchonLink } from './link.js';
import { setParameters } from './loading.js';
import { GRACE_SECONDS, POLL_SECONDS } from './ramp-reader.js';
import type { ArchonSettings, ParameterValue } from './setup.js';

export interface Wait {
  /** The Archon's number of the last frame before the new read. */
  readonly lastFrame: number;
  readonly seconds: number;
  /** Returns when the script is idle, or at the signal. */
  pass(signal?: AbortSignal): Promise<void>;
}

type State =
  { readonly is: 'over' | 'perhaps running' } | { readonly is: 'stopped'; readonly atMs: number };

export class EarlierRamp {
  private state: State = { is: 'perhaps running' };

  constructor(
    private readonly settings: ArchonSettings,
    private readonly frameSeconds: number,
  ) {}

  /** Call it before the trigger. */
  async willRun(memory: ConfigMemory, pause: readonly ParameterValue[]): Promise<void> {
    for (const { name, value } of pause) await memory.storeParameter(name, value);
    this.state = { is: 'perhaps running' };
  }

  async isOver(memory: ConfigMemory): Promise<void> {
    this.state = { is: 'over' };
    await memory.storeParameter(this.settings.pauseParameter, 0);
  }

  async stop(link: ArchonLink): Promise<void> {
    if (this.state.is !== 'perhaps running') return;
    await setParameters(link, [
      { name: this.settings.framesParameter, value: 0 },
      { name: this.settings.abortParameter, value: 1 },
    ]);
    this.state = { is: 'stopped', atMs: monotonicMs() };
    await link.send('LOCK0');
  }

  /** Waits for a frame that may be under way, and says what remains of the pause after it. */
  async end(memory: ConfigMemory): Promise<Wait> {
    const { link } = memory;
    const { isFilling, newest } = await lookAtBuffers(link);
    if (isFilling && this.state.is === 'over') this.state = { is: 'perhaps running' };
    await this.stop(link);
    if (this.state.is !== 'stopped')
      return { lastFrame: newest, seconds: 0, pass: () => Promise.resolve() };

    const { atMs } = this.state;
    await sleep(1.1 * this.frameSeconds - (monotonicMs() - atMs) / 1000);
    const look = (): Promise<Buffers> => lookAtBuffers(link);
    const limits = { seconds: this.frameSeconds + GRACE_SECONDS, everySeconds: POLL_SECONDS };
    const first = await poll(look, (buffers) => !buffers.isFilling, limits);
    const intervalSeconds = 1.2 * this.frameSeconds + 1.01 * this.notedPauseSeconds(memory);
    const secondsLeft = (buffers: Buffers): number => {
      if (buffers.isFilling || buffers.newest !== first.newest) throw this.unheeded(link);
      return Math.max(intervalSeconds - secondsWithoutFrame(buffers, atMs), 0);
    };
    return {
      lastFrame: first.newest,
      seconds: secondsLeft(first),
      async pass(signal) {
        const patience = { ...limits, seconds: Infinity, signal };
        await poll(look, (buffers) => secondsLeft(buffers) === 0, patience);
      },
    };
  }

  private notedPauseSeconds(memory: ConfigMemory): number {
    const { pauseParameter, pauseUnitSeconds, longPauseParameter } = this.settings;
    const isLong = longPauseParameter !== null && memory.parameter(longPauseParameter) !== 0;
    return memory.parameter(pauseParameter) * (isLong ? 1 : pauseUnitSeconds);
  }

  /** The next read sets the abort again. */
  private unheeded(link: ArchonLink): GeirsError {
    this.state = { is: 'perhaps running' };
    return new GeirsError(
      'refused',
      `${link.name} goes on with an earlier ramp; check abortParameter. 'init camera' restarts its script`,
    );
  }
}

/** By the Archon's own clock. Without time stamps, only the time since the stop is certain. */
function secondsWithoutFrame({ all, timerMs, seenMs }: Buffers, stoppedMs: number): number {
  const beganMs = Math.max(...all.map((buffer) => buffer.beganMs ?? 0));
  return (beganMs > 0 && timerMs >= beganMs ? timerMs - beganMs : seenMs - stoppedMs) / 1000;
}
