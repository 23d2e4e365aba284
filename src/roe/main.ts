import { runDaemon } from '../daemon/lifecycle.js';
import { openLog } from '../daemon/log.js';
import { serveRoeOrders, type RoeOrder } from '../daemon/roe-link.js';
import { Store } from '../store/store.js';
import { reasonOf } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { Queue } from '../support/waiting.js';
import { Acquirer } from './acquirer.js';
import { Feeds } from './feeds.js';

await runDaemon('geirs_roe', async () => {
  const store = Store.inherit({ parameters: 'read', frames: 'write' });
  const log = openLog(store, 'roe');
  const feeds = new Feeds(store.configuration, log);
  const acquirer = new Acquirer(feeds, log);

  const obey = async (order: RoeOrder): Promise<void> => {
    if (order.kind === 'read')
      return acquirer.start(itemAt(store.buffers, order.buffer), order.request);
    if (order.kind === 'abort') {
      // A late order must not end the next read.
      if (store.exposures()[0]?.exposure.serial === order.serial) await acquirer.abort();
      return;
    }
    if (order.kind !== 'init') return;
    await acquirer.idle();
    await feeds.initialise({ ...store.parameters, camera: store.camera, plan: store.plan });
  };
  const orders = new Queue();
  await serveRoeOrders((order) =>
    order.kind === 'hello' ? Promise.resolve() : orders.add(() => obey(order)),
  );
  if (store.configuration.rack) {
    // The instance starts whether or not the rack is there; `read` tries again and tells.
    orders
      .add(() => obey({ kind: 'init' }))
      .catch((error: unknown) => {
        log.error(reasonOf(error));
      });
  }
  return { stop: () => acquirer.abort() };
});
