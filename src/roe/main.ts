import type { Findings } from '../controllers/controller.js';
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

void runDaemon('geirs_roe', async () => {
  const store = Store.inherit({ parameters: 'read', frames: 'write' });
  const log = openLog(store, 'roe');
  const { configuration, controller } = store;
  const driver = await controller.driver(configuration.controller.setup, configuration, log);
  const acquirer = new Acquirer(log);

  const read = async (buffer: number, request: ReadRequest): Promise<Findings | undefined> => {
    const feed = isComputed(request.source)
      ? await computedFeed(request.source, request, driver)
      : await driver.open(request, store.requireFindings());
    await acquirer.start(itemAt(store.buffers, buffer), request, feed);
    return feed.corrected?.findings;
  };
  const obey = async (order: RoeOrder): Promise<RoeAnswer> => {
    if (order.kind === 'hello' || order.kind === 'finish') return {};
    if (order.kind === 'abort') {
      // A late order must not end the next read.
      if (store.exposures()[0]?.exposure.serial === order.serial) await acquirer.abort();
      return {};
    }
    await acquirer.idle();
    if (order.kind === 'read') return { findings: await read(order.buffer, order.request) };
    if (order.kind === 'greet') return { greeting: await driver.greet() };
    const { parameters, camera, plan } = store;
    return { findings: await driver.initialise({ ...parameters, camera, plan }) };
  };
  const orders = new Queue();
  await serveRoeOrders((order) =>
    order.kind === 'hello' ? obey(order) : orders.add(() => obey(order)),
  );
  if (configuration.controller.isConnected && controller.loadsItself) {
    // The instance starts whether or not the device is there; `read` tries again and tells.
    orders
      .add(() => obey({ kind: 'init' }))
      .catch((error: unknown) => {
        log.error(reasonOf(error));
      });
  }
  // At `quit` the command server has ended the read before this.
  const failure = { kind: 'ptimeout', message: 'geirs_roe was stopped during the read' } as const;
  return { stop: () => acquirer.abort(failure) };
});
