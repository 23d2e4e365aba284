import type { Driver, Findings } from '../controllers/controller.js';
import { runDaemon } from '../daemon/lifecycle.js';
import { openLog } from '../daemon/log.js';
import { serveRoeOrders, type RoeAnswer, type RoeOrder } from '../daemon/roe-link.js';
import { isComputed, type ReadRequest } from '../exposures/exposure.js';
import { Store } from '../store/store.js';
import { reasonOf } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { Queue } from '../support/waiting.js';
import { Acquirer } from './acquirer.js';
import { computedFeed } from './computed-feed.js';
import { DriverSlot } from './driver-slot.js';

void runDaemon('geirs_roe', async () => {
  const store = Store.inherit({ parameters: 'read', frames: 'write' });
  const log = openLog(store, 'roe');
  const { configuration, controller } = store;
  const slot = new DriverSlot(store, log);
  const acquirer = new Acquirer(log);
  const findings = (): Findings => store.parameters.standing.load?.findings ?? {};

  const read = async (driver: Driver, buffer: number, request: ReadRequest): Promise<RoeAnswer> => {
    const feed = isComputed(request.source)
      ? await computedFeed(request.source, request, driver)
      : await driver.open(request, findings());
    await acquirer.start(itemAt(store.buffers, buffer), request, feed);
    return { findings: feed.corrected?.findings };
  };
  const obey = async (order: RoeOrder): Promise<RoeAnswer> => {
    if (order.kind === 'hello' || order.kind === 'finish') return {};
    if ('serial' in order) {
      // A late order must not touch the next read.
      if (store.exposures()[0]?.exposure.serial !== order.serial) return {};
      if (order.kind === 'abort') await acquirer.abort();
      else if (order.kind === 'shorten') acquirer.shorten(order.by, order.atOnce);
      else acquirer.release(order.frames);
      return {};
    }
    await acquirer.idle();
    if (order.kind === 'init') return slot.initialise(order.setup);
    if (order.kind === 'recipe') return slot.recipe(order.setup);
    const driver = await slot.inForce();
    switch (order.kind) {
      case 'read':
        return read(driver, order.buffer, order.request);
      case 'greet':
        return { greeting: await driver.greet() };
      case 'inspect':
        return { tuning: await driver.tuner?.inspect(findings()) };
      case 'measure':
        return { measurements: await driver.tuner?.measure() };
      case 'adjust':
        return { findings: await driver.tuner?.adjust(order.adjustment, findings()) };
    }
  };
  const orders = new Queue();
  await serveRoeOrders((order) =>
    ['hello', 'release'].includes(order.kind) ? obey(order) : orders.add(() => obey(order)),
  );
  if (configuration.controller.isConnected && controller.loadsItself) {
    // The instance starts whether or not the device is there; `read` tries again and tells.
    orders
      .add(() => obey({ kind: 'init', setup: store.setup }))
      .catch((error: unknown) => {
        log.error(reasonOf(error));
      });
  }
  // At `quit` the command server has ended the read before this.
  const failure = { kind: 'ptimeout', message: 'geirs_roe was stopped during the read' } as const;
  return { stop: () => acquirer.abort(failure) };
});
