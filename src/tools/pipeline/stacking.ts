import { integerCard, realCard } from '../../fits/card.js';
import { exactFloatsFor } from '../../fits/exact-floats.js';
import type { FitsInput } from '../../fits/input.js';
import { floatHdu } from '../../fits/output.js';
import { percentileCards } from '../../fits/percentiles.js';
import { tracksOf, withAllFits, type Track } from '../../fits/raw-series.js';
import { native, type FloatArray, type View } from '../../native/addon.js';
import { BLANK, cropView, newView } from '../../native/view.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { Queue } from '../../support/waiting.js';
import { history, stemOf, writeDerived } from '../../offline/derived-file.js';
import { Progress } from '../../offline/progress.js';
import { frameNumberOf, required, stopSecondsOf, unwrapped } from '../../ramp-files/frame-times.js';

export interface StackOptions {
  readonly a?: true;
  readonly F?: true;
  readonly m?: true;
  readonly v?: true;
}

/** With -a the output is named after the last input; otherwise it is the last argument. */
function splitArguments(
  paths: readonly string[],
  { a }: StackOptions,
  suffix: string,
): { inputs: string[]; output: string } {
  const last = itemAt(paths, -1);
  const inputs = paths.slice(0, a ? undefined : -1);
  if (inputs.length === 0)
    throw new GeirsError('syntax', 'give the input files and then the output, or -a');
  return { inputs, output: a ? `${stemOf(last)}${suffix}.fits` : last };
}

async function combine<Data extends Int32Array | FloatArray>(
  track: Track,
  how: { weights: number[]; divisor: number; deviation: boolean },
  into: View<Data>,
  onProgress: (share: number) => void,
): Promise<View<Data>> {
  const whole = { x: 0, y: 0, width: into.width, height: into.height };
  for await (const { frames, row } of track.bands()) {
    await native.combinePlanes(
      frames,
      how,
      cropView(into, whole, { ...whole, y: row, height: frames.height }),
    );
    onProgress((row + frames.height) / into.height);
  }
  return into;
}

/** What one step of FRAMENUM is worth, if the header tells. */
function frameSecondsOf({ primary: { header } }: FitsInput): number {
  return (header.number('ITIME') ?? NaN) / (Math.max(header.number('CPAR1') ?? NaN, 2) - 1);
}

export function fitLines(
  paths: readonly string[],
  output: string,
  byNumber = false,
): Promise<void> {
  return withAllFits(paths, async (inputs) => {
    const cube = inputs.find(({ images }) => images.some(({ planes }) => planes > 1));
    if (cube) throw new GeirsError('range', `${cube.path} is a cube; 'geirs reduce' fits those`);
    if (inputs.length < 2) throw new GeirsError('nodata', 'a fit needs at least two frames');
    if (byNumber && inputs.some(({ primary }) => primary.header.number('MACCDROP')))
      throw new GeirsError('range', 'FRAMENUM does not count the drops of macc; leave out -F');
    const times = byNumber
      ? inputs.map((input) => required(input, frameNumberOf(input), 'FRAMENUM'))
      : unwrapped(
          inputs.map((input) =>
            required(input, stopSecondsOf(input), 'STOP_INT (-F goes by FRAMENUM)'),
          ),
        );
    const span = Math.max(...times) - Math.min(...times);
    if (span === 0)
      throw new GeirsError(
        'range',
        `all frames have the same ${byNumber ? 'FRAMENUM' : 'STOP_INT; try -F'}`,
      );
    const centred = times.map((time) => time - sum(times) / times.length);
    const weights = centred.map((time) => (time * span) / sum(centred.map((other) => other ** 2)));
    const model = itemAt(inputs, -1);
    const seconds = span * (byNumber ? frameSecondsOf(model) : 1);
    const tracks = tracksOf(inputs);
    const progress = new Progress('fitting');
    await writeDerived(output, {
      model,
      cards: [
        ...(Number.isFinite(seconds)
          ? [realCard('EXPTIME', seconds, '[s] from the first frame to the last', 6)]
          : []),
        history(`pipFits_ols: line fit to ${inputs.length} frames`),
      ],
      async imageFor({ hdu }, position) {
        const image = await combine(
          itemAt(tracks, position),
          { weights, divisor: 1, deviation: false },
          newView(Int32Array, hdu),
          (share) => progress.show((position + share) / tracks.length),
        );
        return {
          cards: [integerCard('BLANK', BLANK, 'no result')],
          image: { pixelType: 'int32', axes: [hdu.width, hdu.height], pixels: [image] },
        };
      },
    }).finally(() => progress.end());
    const clock = byNumber ? 'FRAMENUM' : 'STOP_INT';
    progress.sayAssumed(`one ramp of ${inputs.length} frames, at their ${clock}; none saturated`);
  });
}

export function pipFitsOls(paths: readonly string[], options: StackOptions): Promise<void> {
  const { inputs, output } = splitArguments(paths, options, '_P');
  return fitLines(inputs, output, options.F);
}

export function pipFitsNoise(paths: readonly string[], options: StackOptions): Promise<void> {
  const { inputs: names, output } = splitArguments(paths, options, '_N');
  const what = options.m ? 'mean' : 'standard deviation';
  return withAllFits(names, async (inputs) => {
    const tracks = tracksOf(inputs);
    const count = itemAt(tracks, 0).frames;
    if (tracks.some(({ frames }) => frames !== count))
      throw new GeirsError(
        'range',
        `the images of ${itemAt(names, 0)} differ in their number of slices`,
      );
    if (count < 2) throw new GeirsError('nodata', `a ${what} needs at least two frames`);
    const how = { weights: indices(count).map(() => 1), divisor: count, deviation: !options.m };
    // The next image is worked out while the one before is measured and written.
    const reading = new Queue();
    const ArrayType = options.m ? await exactFloatsFor(tracks) : Float32Array;
    const progress = new Progress('stacking');
    const images = tracks.map((track, position) =>
      reading.add(() =>
        combine(track, how, newView<FloatArray>(ArrayType, track.place), (share) =>
          progress.show((position + share) / tracks.length),
        ),
      ),
    );
    await writeDerived(output, {
      model: itemAt(inputs, -1),
      cards: [history(`pipFits_noise: ${what} of ${count} frames`)],
      async imageFor(_track, position) {
        if (options.v)
          console.log(`${output}: ${what} of image ${position + 1} of ${tracks.length}`);
        const image = await itemAt(images, position);
        return floatHdu(image, await percentileCards(image, 1));
      },
    }).finally(() => reading.drained().then(() => progress.end()));
    progress.sayAssumed(`${count} frames of one scene, all of equal weight`);
  });
}
