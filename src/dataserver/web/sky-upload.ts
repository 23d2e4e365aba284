import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { draftPath, draftStream, remove } from '../../disk/whole-file.js';
import { withFits } from '../../fits/input.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { formatBytes } from '../../support/numbers.js';
import { isTurnedAlike, pictureIn } from './file-picture.js';
import type { Gallery } from './gallery.js';

const LARGEST_BYTES = 2 ** 30;

/** Makes the FITS file in the request's body the kept sky. */
export async function keepUploadAsSky(
  request: IncomingMessage,
  name: string,
  store: Store,
  gallery: Gallery,
): Promise<void> {
  if (!(Number(request.headers['content-length']) <= LARGEST_BYTES))
    throw new Error(`it is larger than ${formatBytes(LARGEST_BYTES)}`);
  const { camera, configuration } = store;
  const path = draftPath(configuration.folders.temporary);
  try {
    await pipeline(request, draftStream(path));
    const sky = await withFits(path, (input) => {
      if (!isTurnedAlike(input.primary.header, camera))
        throw new Error('its DETROT90 or DETXYFLI is not that of this detector');
      return gallery.make(() => pictureIn(input, camera, name, 'mean'));
    });
    gallery.keepAsSky(sky);
  } catch (error) {
    throw new Error(reasonOf(error).replaceAll(path, name), { cause: error });
  } finally {
    await remove(path);
  }
}
