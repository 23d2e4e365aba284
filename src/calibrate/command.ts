import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { onDisk } from '../disk/calls.js';
import { fileExistsError, writeBytes } from '../disk/whole-file.js';
import type { FitsInput } from '../fits/input.js';
import { writeFits } from '../fits/output.js';
import { withAllFits } from '../fits/raw-series.js';
import { explained, GeirsError } from '../support/errors.js';
import { groupsOf, itemAt } from '../support/lists.js';
import { sum } from '../support/numbers.js';
import { counted } from '../support/text.js';
import { attention, attentionsSoFar } from '../offline/attention.js';
import { stemOf } from '../offline/derived-file.js';
import { Progress } from '../offline/progress.js';
import { doubtSums } from '../ramp-files/damage.js';
import { conditionsOfPieces } from './measure/conditions.js';
import { badCountsOf, formatFigure, headlinesOf, isTimed } from './measure/figures.js';
import { calibrationHdus, type Results } from './fits-file.js';
import { jsonOf } from './json.js';
import { percent } from './measure/lamp.js';
import { mapsOf } from './measure/maps.js';
import { measureChip, prepare, type MeasuredChip, type Prepared } from './measure/measure-chip.js';
import type { CalibrateOptions } from './measure/options.js';
import { piecesOf } from './measure/pieces.js';
import { FEWEST_FLATS } from './measure/quartic.js';
import { noiseRowsOf } from './measure/noise-figures.js';
import { reportOf } from './report/report.js';

const MOST_BAD_SHARE = 0.1;
const MOST_PRINTED_LINES = 5;

function doubtChip(chip: MeasuredChip, name: string): void {
  const common = badCountsOf(chip).find(({ share }) => share > MOST_BAD_SHARE);
  if (common) {
    attention(
      `${percent(common.share)} of ${name} are ${common.cause}; unless that is so, look in the report's maps for light in the darks or shadows in the flats`,
    );
  }
}

function sayWhatIsMissing(chips: readonly MeasuredChip[], { flats, gain }: CalibrateOptions): void {
  if (!flats) {
    const inAdu =
      gain === undefined ? '; noise and dark current are in ADU, unless you give --gain' : '';
    attention(
      `without --flats, gain, coupling, wells, linearity and most dead pixels are missing${inAdu}`,
    );
  }
  if (gain !== undefined && chips.every((chip) => chip.gain))
    attention('--gain is not applied: the flats have told the gain');
  if (
    chips.some(
      ({ linearity, pieces }) => linearity && itemAt(pieces, 0).piece.flats.length < FEWEST_FLATS,
    )
  )
    attention(
      'two flats cannot tell the fourth order of the linearity, so rates may be off by 0.8%; take six',
    );
  if (!chips.every(isTimed))
    attention(
      'the darks do not tell the times of their reads, so the dark current per second is missing; give --frame-time or --times',
    );
}

async function measure(
  darks: FitsInput[],
  flats: FitsInput[],
  options: CalibrateOptions,
  progress: Progress,
): Promise<Results> {
  const { frame, pieces } = await piecesOf(darks, flats, options);
  await doubtSums([...darks, ...flats]);
  const conditions = conditionsOfPieces(pieces);
  const prepared: Prepared[] = [];
  for (const piece of pieces) prepared.push(await prepare(piece));
  const steps = 1 + sum(prepared.map((one) => one.piece.darks.length + one.flats.length + 2));
  let done = 0;
  const chips: MeasuredChip[] = [];
  for (const ofChip of groupsOf(prepared, ({ piece }) => piece.chip.number))
    chips.push(await measureChip(ofChip, options, () => progress.show(++done / steps)));
  for (const chip of chips)
    doubtChip(chip, chips.length > 1 ? `the pixels of chip ${chip.number}` : 'the pixels');
  sayWhatIsMissing(chips, options);
  return {
    options,
    frame,
    chips: chips.sort((a, b) => a.number - b.number),
    maps: mapsOf(chips),
    conditions,
    attentions: attentionsSoFar(),
  };
}

function summaryOf({ chips, options }: Results): string[] {
  return chips.flatMap((chip) => {
    const figures = headlinesOf(chip, options.gain).map(
      (figure) => `${figure.title}: ${formatFigure(figure)}`,
    );
    const bad = badCountsOf(chip).map(({ cause, count }) => `${count} ${cause}`);
    const noise = noiseRowsOf(chip, options, MOST_PRINTED_LINES).map((row) => row.join(': '));
    const lines = [...figures, `Pixels: ${bad.join(', ')}`, ...noise];
    return chips.length > 1 ? [`Chip ${chip.number}`, ...lines.map((line) => `  ${line}`)] : lines;
  });
}

export async function calibrate(options: CalibrateOptions): Promise<void> {
  const { darks, flats = [], output } = options;
  const [page, folder, overwrite] = [
    `${stemOf(output)}.html`,
    dirname(resolve(output)),
    options.overwrite ?? false,
  ];
  if (/\.html?$/i.test(output))
    throw new GeirsError('syntax', '-o names the FITS file; the page goes beside it');
  if ([...darks, ...flats].some((path) => resolve(path) === resolve(output)))
    throw new GeirsError('range', `${output} is one of the inputs; choose another name`);
  for (const path of overwrite ? [] : [output, page])
    if (existsSync(path)) throw fileExistsError(path);
  await explained('fopen', `cannot write in ${folder}`, () =>
    onDisk((disk) => disk.requireWritable(folder)),
  );

  const progress = new Progress('calibrating');
  const results = await withAllFits(
    [...darks, ...flats],
    (inputs) =>
      measure(inputs.slice(0, darks.length), inputs.slice(darks.length), options, progress),
    folder,
  ).finally(() => progress.end());
  const report = reportOf(results);
  await writeFits(output, calibrationHdus(results), { overwrite, checksums: true });
  // An earlier page must not stand beside the new maps.
  if (overwrite) await rm(page, { force: true });
  await writeBytes(page, Buffer.from(report), { overwrite });
  console.log(
    options.json
      ? jsonOf(results, page)
      : [...summaryOf(results), `Wrote ${output} and ${page}`].join('\n'),
  );
  const { piece } = itemAt(itemAt(results.chips, 0).pieces, 0);
  const times = itemAt(piece.darks, 0).timeSource ?? 'even spacing';
  progress.sayAssumed(
    `${counted(piece.darks.length, 'dark ramp')} and ${counted(piece.flats.length, 'flat one')}; times from ${times}; ${piece.skip} skipped; a steady lamp`,
  );
}
