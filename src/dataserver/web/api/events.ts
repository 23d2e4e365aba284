// Server-sent events. From the first client on, they are gathered whether or not one listens.
import type { ServerResponse } from 'node:http';
import { exposureEvents, nothingSeen } from '../../../api/exposure-events.js';
import type { Reading } from '../../../camera/sensors.js';
import { meterStatusOf } from '../../../exposures/meter.js';
import type { Store } from '../../../store/store.js';
import type { Logger } from '../../../support/logger.js';
import { Changes, sleep } from '../../../support/waiting.js';
import type { Alarms } from '../alarms.js';
import { devicesOf, momentOf } from '../status.js';
import { EventLog, type ApiEvent } from './event-log.js';

/** Frames that come faster share an event. */
const LEAST_PAUSE_SECONDS = 0.01;
/** The sensor log and the end of a hold send no word. */
const LONGEST_PAUSE_SECONDS = 1;
const HEARTBEAT_SECONDS = 10;
const STALL_SECONDS = 60;
const EVENTS_AT_ONCE = 200;

export class Events {
  private readonly log = new EventLog();
  private seen = nothingSeen;
  /** The state that was last told, by the type of its event. */
  private readonly told = new Map<string, string>();

  constructor(
    private readonly store: Store,
    private readonly alarms: Alarms,
    private readings: readonly Reading[],
    logger: Logger,
  ) {
    this.look();
    void this.watch(logger);
  }

  private async watch(logger: Logger): Promise<never> {
    const changes = new Changes();
    let hasNews = false;
    this.store.onAnyChange(() => {
      hasNews = true;
      changes.notify();
    });
    for (;;) {
      await changes.until(() => hasNews, { seconds: LONGEST_PAUSE_SECONDS });
      hasNews = false;
      try {
        this.log.add(this.look());
      } catch (error) {
        logger.error({ err: error }, 'cannot make events');
      }
      await sleep(LEAST_PAUSE_SECONDS);
    }
  }

  private look(): ApiEvent[] {
    const { store, alarms, told } = this;
    const { events, seen } = exposureEvents(this.seen, momentOf(store));
    this.seen = seen;
    // For the next look: a silent log folder must not hold up the other events.
    void alarms.readings().then((readings) => (this.readings = readings));
    const states = [
      { type: 'devices', data: devicesOf(store) },
      { type: 'meter', data: { meter: meterStatusOf(store.parameters) } },
      { type: 'alarms', data: { alarms: alarms.stateAt(this.readings).alarms } },
    ].filter(({ type, data }) => told.get(type) !== JSON.stringify(data));
    for (const { type, data } of states) told.set(type, JSON.stringify(data));
    return [...events, ...states];
  }

  /** Each client takes them from the log at its own pace. Returns when it has gone. */
  async serve(
    response: ServerResponse,
    lastId: string | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const { log } = this;
    const drained = new Changes();
    response.on('drain', () => drained.notify()).setHeader('Content-Type', 'text/event-stream');
    // What has happened before this request is not news to a new client.
    log.add(this.look());
    for (
      let next = log.open(lastId);
      !signal.aborted;
      next = log.after(next.position, EVENTS_AT_ONCE)
    ) {
      response.write(next.text || ':\n\n');
      if (
        !(await drained.until(() => !response.writableNeedDrain, {
          signal,
          seconds: STALL_SECONDS,
        }))
      )
        break;
      const { position } = next;
      await log.changes.until(() => log.newest > position, { signal, seconds: HEARTBEAT_SECONDS });
    }
    response.destroy();
  }
}
