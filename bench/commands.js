import { withHome, withInstance } from '../test/support/scratch-home.js';
import { atMost, millisecondsOf, quantile, race, ratio } from './support.js';

const starts = [];
for (let round = 0; round < 15; round++) {
  await withHome(async ({ run, connect }) => {
    const ms = await millisecondsOf(async () => {
      run('geirs_start_luci1');
      const client = await connect();
      await client.send('status');
      client.close();
    });
    starts.push(ms);
  });
}
atMost('Start to first reply', quantile(starts, 0.5), 'ms', 1000);

await withInstance('luci1', async ({ run }) => {
  const [call, bare] = await race(41, [
    () => run('geirsCmd', 'itime'),
    () => run('node', '-e', '0'),
  ]);
  ratio('One `geirsCmd` call', call, '`node -e 0`', bare, 2);
});
