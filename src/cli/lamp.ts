import { cameraFromEnvironment } from '../config/camera.js';
import { readLampSetup } from '../config/devices.js';
import { foldersFromEnvironment } from '../config/folders.js';
import { commandedLamps, lampOrder } from '../devices/lamps.js';
import { connectTo } from './send.js';

/** Goes through the running instance, so that its headers know; without one, straight to the lamps. */
export async function switchLamps(words: readonly string[]): Promise<string> {
  // One word may be a position of a site's own lamp.
  const order = /^[\w.+]+$/.test(words.join(' ')) ? words.join('') : lampOrder(words.join(' '));
  const folders = foldersFromEnvironment();
  let client;
  try {
    client = await connectTo({ local: true });
  } catch (error) {
    const setup = await readLampSetup(folders, await cameraFromEnvironment('panic'));
    if (!setup) throw error;
    return commandedLamps(setup, folders.temporary)(lampOrder(order), new AbortController().signal);
  }
  return (await client.send(`lamp ${order}`).finally(() => client.close())).value;
}
