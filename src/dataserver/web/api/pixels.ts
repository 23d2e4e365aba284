// An exposure's pixels as FITS, straight from shared memory.
import type { ServerResponse } from 'node:http';
import { callOrders, type OrderCalls } from '../../../daemon/order-link.js';
import { textCard } from '../../../fits/card.js';
import type { OutputHdu } from '../../../fits/output.js';
import { fitsBytes } from '../../../fits/stream.js';
import { hdusOf } from '../../../images/exposure-hdus.js';
import type { Store } from '../../../store/store.js';
import { GeirsError } from '../../../support/errors.js';
import type { Warning } from '../../../support/warnings.js';
import { Refusal } from './refusals.js';

/** A client that takes nothing for this long is dropped, and the memory of its image with it. */
const STALL_MS = 60_000;
/** Smaller pieces are sent together. */
const GATHERED_BYTES = 2 ** 16;

/** Each has its image in memory. */
const MOST_AT_ONCE = 16;
let underWay = 0;

/** Some are known only once all pixels are made, so they come last. */
function warningsHdu(warnings: readonly Warning[]): OutputHdu {
  const cards = warnings.flatMap(({ code, text }, at) => [
    textCard(`CODE${at + 1}`, code, ''),
    textCard(`TEXT${at + 1}`, text, ''),
  ]);
  return { cards: [textCard('EXTNAME', 'WARNINGS', 'of making this file'), ...cards] };
}

export async function sendPixels(...request: Parameters<typeof send>): Promise<void> {
  if (underWay >= MOST_AT_ONCE)
    throw new Refusal(503, 'busy', `${MOST_AT_ONCE} files are being sent; try again`);
  underWay++;
  await send(...request).finally(() => underWay--);
}

async function send(
  store: Store,
  wanted: OrderCalls['describe'][0],
  response: ServerResponse,
): Promise<void> {
  const { plan, warnings: ofPlan } = await callOrders('describe', wanted);
  const gone = new GeirsError('nodata', `exposure ${wanted.id} is not in memory`);
  const snapshot = store.exposures().find(({ exposure }) => exposure.serial === wanted.id);
  if (!snapshot) throw gone;
  const hdus = async function* (): AsyncGenerator<OutputHdu> {
    const warnings = [...ofPlan];
    yield* hdusOf(snapshot, plan, (text) => warnings.push({ code: 'pixels', text }));
    if (warnings.length > 0) yield warningsHdu(warnings);
  };
  // A socket that has closed may never call back.
  const closed = new Promise((resolve) => response.once('close', resolve));
  const write = (bytes: Buffer): Promise<unknown> =>
    Promise.race([closed, new Promise((resolve) => response.write(bytes, resolve))]);
  response.setHeader('Content-Type', 'application/fits').setTimeout(STALL_MS);

  let [gathered, sending] = [Buffer.alloc(0), Promise.resolve<unknown>(undefined)];
  try {
    for await (const bytes of fitsBytes(hdus())) {
      await sending;
      // No piece leaves that a later read may have touched. The answer then breaks off.
      if (!snapshot.intact) throw gone;
      if (response.destroyed) return;
      if (gathered.length + bytes.length <= GATHERED_BYTES) {
        gathered = Buffer.concat([gathered, bytes]);
        continue;
      }
      if (gathered.length > 0) response.write(gathered);
      [gathered, sending] = [Buffer.alloc(0), write(bytes)];
    }
  } catch (error) {
    throw snapshot.intact ? error : gone;
  }
  response.end(gathered);
}
