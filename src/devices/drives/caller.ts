import { MOVING } from '../../camera/surroundings.js';
import type { Listed } from '../../config/device-list.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { toAscii } from '../../support/text.js';
import type { Drive } from './drive.js';
import { indiDrive } from './indi.js';
import { programDrive } from './program.js';
import { simulatedDrive, type Pretence } from './simulated.js';
import { expectationOf, hasPositions, valueIn, wordsOf, type Value } from './values.js';

const LONGEST_QUOTE = 80;
const MOST_POSITIONS = 200;

export interface Setting extends Pretence {
  readonly scratchFolder: string;
  readonly mayConnect: boolean;
}

function driveOf(listed: Listed, setting: Setting): Drive {
  const { way, role } = listed;
  if (way.kind === 'program') return programDrive(way, setting.scratchFolder);
  return way.kind === 'indi'
    ? indiDrive(listed, way, setting.mayConnect)
    : simulatedDrive(role, way.values, setting);
}

/** Speaks to one listed device, one call at a time. Each has a time limit, and each error names the device. */
export class Caller {
  /** Undefined until it has been asked. */
  private names: readonly string[] | undefined;
  private readonly drive: Drive;

  constructor(
    readonly listed: Listed,
    setting: Setting,
  ) {
    this.drive = driveOf(listed, setting);
  }

  /** As it last gave them. */
  get positions(): readonly string[] {
    return this.names ?? [];
  }

  /** Asks for the positions alone, so a device that stands between two can be sent to one. */
  list(stop: AbortSignal): Promise<void> {
    return this.within(this.listed.answerSeconds, 'answer', stop, (signal) => this.relist(signal));
  }

  /** Undefined while it says that it is moving. */
  get(stop?: AbortSignal): Promise<Value | undefined> {
    const { drive, listed } = this;
    return this.within(listed.answerSeconds, 'answer', stop, async (signal) => {
      const text = toAscii((await drive.get(signal)).replace(/\s+/g, ' '));
      const isMoving = text.toLowerCase() === MOVING && listed.role !== 'sensor';
      const isKnown = this.names && (isMoving || valueIn(text, listed, this.names) !== undefined);
      if (hasPositions(listed) && !isKnown) await this.relist(signal);
      const value = valueIn(text, listed, this.positions);
      if (isMoving || value !== undefined) return isMoving ? undefined : value;
      throw new GeirsError(
        'system',
        `it gave '${text.slice(0, LONGEST_QUOTE)}' instead of ${expectationOf(listed, this.positions)}`,
      );
    });
  }

  async set(goal: Value, stop: AbortSignal): Promise<void> {
    const { drive, listed } = this;
    await this.within(listed.answerSeconds, 'answer', stop, async (signal) =>
      drive.reach?.(signal),
    );
    await this.within(listed.moveSeconds, 'arrive', stop, (signal) =>
      drive.set(wordsOf(goal), signal),
    );
  }

  async stop(): Promise<void> {
    await this.within(this.listed.answerSeconds, 'stop', undefined, (signal) =>
      this.drive.stop(signal),
    );
  }

  close(): void {
    this.drive.close?.();
  }

  private async relist(signal: AbortSignal): Promise<void> {
    this.names = (await this.drive.list(signal))
      .slice(0, MOST_POSITIONS)
      .map((name) => toAscii(name).slice(0, LONGEST_QUOTE));
  }

  private async within<Result>(
    seconds: number,
    verb: string,
    stop: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    const [{ name }, limit] = [this.listed, new AbortController()];
    const end = (): void => limit.abort();
    const timer = setTimeout(end, 1000 * seconds);
    stop?.addEventListener('abort', end);
    try {
      stop?.throwIfAborted();
      return await work(limit.signal);
    } catch (error) {
      const { kind, message } = failureOf(error, 'system');
      if (stop?.aborted) throw new GeirsError('killed', `${name} was stopped`);
      if (!limit.signal.aborted) throw new GeirsError(kind, `${name}: ${message}`);
      // A link that has died without a word would never answer again.
      this.close();
      throw new GeirsError('system', `${name} did not ${verb} within ${seconds} s: ${message}`);
    } finally {
      clearTimeout(timer);
      stop?.removeEventListener('abort', end);
    }
  }
}
