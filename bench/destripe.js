import assert from 'node:assert/strict';
import { withFits } from '../build/lib/fits/input.js';
import { native } from '../build/lib/native/addon.js';
import { newView } from '../build/lib/native/view.js';
import { destripe } from '../build/lib/reduce/destripe.js';
import { withInstance } from '../test/support/scratch-home.js';
import { atMost, race } from './support.js';

await withInstance('sidecar', async ({ client }) => {
  await client.send('sim flux 5');
  const area = { x: 0, y: 0, width: 2048, height: 2048 };
  const [stars, images] = [newView(Float32Array, area), newView(Float32Array, area)];
  await withFits(await client.expose(), (input) => input.read(input.images[0], stars));
  const lightSensitive = { x: 4, y: 4, width: 2040, height: 2040 };
  const chips = [{ area, lightSensitive, scans: [{ area, slowAlongX: false, channelWidth: 64 }] }];
  const copy = () => native.copyPixels(stars, images);
  const [ms, copyMs] = await race(
    15,
    [async () => assert((await destripe({ images }, area, 1, { chips })).used > 2e6), copy],
    copy,
  );
  atMost(
    'Destriping a star field of an H2RG',
    ms,
    'ms',
    300,
    `one copy of it: ${copyMs.toFixed(2)} ms`,
  );
});
