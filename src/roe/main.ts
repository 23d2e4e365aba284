import { runDaemon } from '../daemon/lifecycle.js';
import { openLog } from '../daemon/log.js';
import { serveRoeOrders } from '../daemon/roe-link.js';
import { Store } from '../store/store.js';
import { itemAt } from '../support/lists.js';
import { Queue } from '../support/waiting.js';
import { Acquirer } from './acquirer.js';

await runDaemon('geirs_roe', async () => {
  const store = Store.open({ parameters: 'read', frames: 'write' });
  const acquirer = new Acquirer(openLog(store, 'roe'));
  const orders = new Queue();
  await serveRoeOrders((order) =>
    orders.add(() =>
      order.kind === 'read'
        ? acquirer.start(itemAt(store.buffers, order.buffer), order.request)
        : acquirer.abort(),
    ),
  );
  return { stop: () => orders.add(() => acquirer.abort()) };
});
