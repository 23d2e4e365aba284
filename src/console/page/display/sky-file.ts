import fitsjs from 'fitsjs';
import { SKY_PATH } from '../../protocol.js';

const LONGEST_HEADER_BYTES = 2880 * 400;

/** Before the upload, which takes minutes on a slow line. */
async function requireExposureTime(file: File): Promise<void> {
  const start = new TextDecoder('latin1').decode(
    await file.slice(0, LONGEST_HEADER_BYTES).arrayBuffer(),
  );
  if (!start.startsWith('SIMPLE')) throw new Error('it is not a FITS file');
  const cards = start.match(/.{80}/gs) ?? [];
  const end = cards.findIndex((card) => card.trimEnd() === 'END');
  if (end < 0) throw new Error('it is cut short');
  const seconds = new fitsjs.astro.FITS.Header(cards.slice(0, end + 1).join('')).get('EXPTIME');
  if (typeof seconds !== 'number' || seconds <= 0)
    throw new Error('it has no EXPTIME to scale it by');
}

/** Makes it the sky that the server keeps. Throws with the reason. */
export async function uploadSky(file: File): Promise<void> {
  await requireExposureTime(file);
  const query = new URLSearchParams(location.search);
  query.set('name', file.name);
  const answer = await fetch(`${SKY_PATH}?${query.toString()}`, { method: 'PUT', body: file });
  const refusal = await answer.text();
  if (refusal !== '') throw new Error(refusal);
}
