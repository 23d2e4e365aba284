import { readFirstPlane } from '../../fits/exact-floats.js';
import { withFits } from '../../fits/input.js';
import { floatHdu } from '../../fits/output.js';
import { native, type FloatArray, type View } from '../../native/addon.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { solveNormalEquations } from '../../support/normal-equations.js';
import { indices, sum } from '../../support/numbers.js';
import { history, writeDerived } from '../../offline/derived-file.js';

export interface FlatOptions {
  readonly l: number;
  readonly h: number;
  readonly p: number;
}

/** From -1 to 1, which keeps the equations well conditioned. */
function scaled(index: number, size: number): number {
  return (2 * index + 1) / size - 1;
}

/** For each row, the sums of x^k and of value x^k over the pixels between the two levels. */
function rowMoments(
  { data, width, height }: View<FloatArray>,
  low: number,
  high: number,
  order: number,
): { plain: Float64Array; weighted: Float64Array }[] {
  return indices(height).map((y) => {
    const [plain, weighted] = [new Float64Array(2 * order + 1), new Float64Array(2 * order + 1)];
    for (let x = 0; x < width; x++) {
      const value = data[y * width + x] ?? NaN;
      if (!(value >= low && value <= high)) continue;
      for (let power = 0, term = 1; power <= 2 * order; power++, term *= scaled(x, width)) {
        plain[power] = (plain[power] ?? 0) + term;
        weighted[power] = (weighted[power] ?? 0) + term * value;
      }
    }
    return { plain, weighted };
  });
}

async function subtractBackground(
  image: View<FloatArray>,
  { l, h, p: order }: FlatOptions,
  path: string,
): Promise<void> {
  const { data, width, height } = image;
  const [low = NaN, high = NaN] = await native.quantiles(image, [l / 100, h / 100]);
  const moments = rowMoments(image, low, high, order);
  const terms = indices(order + 1).flatMap((ofY) =>
    indices(order + 1 - ofY).map((ofX) => ({ ofX, ofY })),
  );
  const total = (kind: 'plain' | 'weighted', ofX: number, ofY: number): number =>
    sum(moments.map((row, y) => itemAt(row[kind], ofX) * scaled(y, height) ** ofY));
  const coefficients = solveNormalEquations(
    terms.map(({ ofX, ofY }) => [
      ...terms.map((other) => total('plain', ofX + other.ofX, ofY + other.ofY)),
      total('weighted', ofX, ofY),
    ]),
  );
  if (!coefficients)
    throw new GeirsError(
      'nodata',
      `in ${path}, the pixels from ${l} to ${h} % do not determine a polynomial of order ${order}`,
    );
  for (let y = 0; y < height; y++) {
    const alongX = indices(order + 1).map((power) =>
      sum(
        terms.map(({ ofX, ofY }, index) =>
          ofX === power ? itemAt(coefficients, index) * scaled(y, height) ** ofY : 0,
        ),
      ),
    );
    for (let x = 0; x < width; x++) {
      let background = 0;
      for (let power = order; power >= 0; power--)
        background = background * scaled(x, width) + (alongX[power] ?? 0);
      data[y * width + x] = (data[y * width + x] ?? NaN) - background;
    }
  }
}

export function pipFitsFlat(source: string, output: string, options: FlatOptions): Promise<void> {
  if (options.l >= options.h) throw new GeirsError('range', '-l must be below -h');
  return withFits(source, (model) =>
    writeDerived(output, {
      model,
      cards: [
        history(`pipFits_flat: order ${options.p}, fitted from ${options.l} to ${options.h} %`),
      ],
      async imageFor(track) {
        if (track.frames > 1) throw new GeirsError('range', `${source} is a cube, not an image`);
        const image = await readFirstPlane(track);
        await subtractBackground(image, options, source);
        return floatHdu(image, []);
      },
    }),
  );
}
