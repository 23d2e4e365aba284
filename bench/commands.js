import { withHome, withInstance } from '../test/support/scratch-home.js';
import { millisecondsOf, quantile, race, ratio } from './support.js';

const [starts, bareStarts] = [[], []];
for (let round = 0; round < 15; round++) {
  await withHome(async ({ run, connect }) => {
    const ms = await millisecondsOf(async () => {
      run('geirs_start_luci1');
      const client = await connect();
      await client.send('status');
      client.close();
    });
    starts.push(ms);
    run('geirs_cleanup');
    bareStarts.push(await millisecondsOf(() => run('node', '-e', '0')));
  });
}
ratio('Start to first reply', quantile(starts, 0.5), '`node -e 0`', quantile(bareStarts, 0.5), 7);

await withInstance('luci1', async ({ run }) => {
  const [call, bare] = await race(41, [
    () => run('geirsCmd', 'itime'),
    () => run('node', '-e', '0'),
  ]);
  ratio('One `geirsCmd` call', call, '`node -e 0`', bare, 2);
});
