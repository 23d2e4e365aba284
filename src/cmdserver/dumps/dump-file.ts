import { basename, join } from 'node:path';
import { formatSection } from '../../camera/geometry.js';
import { frameCount } from '../../camera/readout-plan.js';
import { writeBytes } from '../../disk/whole-file.js';
import { integerCard, textCard, type Card } from '../../fits/card.js';
import { writeFits, type OutputHdu } from '../../fits/output.js';
import { percentileCards } from '../../fits/percentiles.js';
import { paintFrame } from '../../images/full-frame.js';
import type { View } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { imagesFrom, rawCombination } from '../../reduce/series.js';
import { defaultReduction } from '../../reduce/settings.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { itemAt } from '../../support/lists.js';
import { padded } from '../../support/numbers.js';
import { briefCards, describeFile, type Annotations, type FileContent } from '../header/primary.js';
import type { DumpPlan } from './dump-plan.js';

const SCRATCH = { overwrite: true, scratch: true };

export interface Dump {
  readonly plan: DumpPlan;
  readonly snapshot: Snapshot;
  readonly record: FileContent['record'];
  /** From 0. */
  readonly frame: number;
  /** For the full header of VERB. */
  readonly annotations: Annotations | undefined;
}

function headerOf({ snapshot, record, frame, annotations, plan }: Dump, path: string): Card[] {
  const { exposure, arrivalSeconds } = snapshot;
  const stack = imagesFrom(rawCombination(defaultReduction), frame + 1).at(frame);
  const content = {
    exposure,
    record,
    arrivalSeconds,
    selected: { stack, number: frame + 1, total: frameCount(exposure.plan) },
    layout: { kind: 'extensions', extensions: [] } as const,
    fileName: basename(path),
  };
  const cards = annotations ? describeFile(content, annotations).cards : briefCards(content);
  const own = [
    integerCard('FRAME', frame + 1, '[ct] frame of the read'),
    integerCard('NFRAME', frame + 1, '[ct] the same'),
    integerCard('NEXTEND', plan.windows.length, '[ct] extensions'),
  ];
  return [...cards.filter((card) => !own.some(({ keyword }) => keyword === card.keyword)), ...own];
}

async function* hdusOf(dump: Dump, path: string, cuts: readonly View[]): AsyncGenerator<OutputHdu> {
  const { PERCT = 0 } = dump.plan.values;
  yield { cards: headerOf(dump, path) };
  for (const [index, window] of dump.plan.windows.entries()) {
    const pixels = itemAt(cuts, index);
    yield {
      cards: [
        textCard('EXTNAME', window.name, 'window of the configuration'),
        textCard('DETSEC', formatSection(window), '[pix] place in the full frame'),
        ...(PERCT > 0 && PERCT < 0.9 ? await percentileCards(pixels, 1, PERCT) : []),
      ],
      image: { pixelType: 'uint16', axes: [window.width, window.height], pixels: [pixels] },
    };
  }
}

/** Returns the file's path; undefined if the next read has taken the frame meanwhile. */
export async function writeDump(dump: Dump): Promise<string | undefined> {
  const { plan, snapshot, frame } = dump;
  const { RAWF = false, FNAM = '' } = plan.values;
  const cuts: View<Uint16Array>[] = [];
  for (const window of plan.windows) {
    cuts.push(newView(Uint16Array, window));
    await paintFrame(snapshot, frame, window, itemAt(cuts, -1));
  }
  // Asking for the times copies them, like the pixels, before we check that they were still ours.
  if (snapshot.arrivalSeconds.length <= frame || !snapshot.intact) return undefined;

  const path = join(plan.folder, `${FNAM.trim()}${padded(frame + 1, 4)}${RAWF ? '' : '.fits'}`);
  const bytes = cuts.map(({ data }) => new Uint8Array(data.buffer));
  if (RAWF) await writeBytes(path, Buffer.concat(bytes), SCRATCH);
  else await writeFits(path, hdusOf(dump, path, cuts), SCRATCH);
  return path;
}
