export interface Curve {
  readonly label: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  readonly style: 'line' | 'dots';
}

export interface Plot {
  readonly xLabel: string;
  readonly yLabel: string;
  readonly curves: readonly Curve[];
  readonly logarithmic?: boolean;
  /** Leaves room above the curves for their labels. */
  readonly headroom?: boolean;
  /** Where the curves' labels stand. Default: left. */
  readonly legend?: 'left' | 'right';
}

const [WIDTH, HEIGHT] = [720, 420];
const FRAME = { left: 92, right: WIDTH - 36, top: 20, bottom: HEIGHT - 50 };
const COLOURS = ['#1f5fa8', '#d1495b', '#2a9d6f', '#e09f3e', '#7b52ab', '#555555'];

export function escaped(text: string): string {
  return text
    .replace(/\p{Control}/gu, ' ')
    .replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Round values that enclose the data, and where each value falls between two edges. */
function axis(
  values: readonly number[],
  from: number,
  to: number,
  leastStep = 0,
): { ticks: number[]; place: (value: number) => string } {
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const high = values.reduce((a, b) => Math.max(a, b), low);
  const rough = (high - low || 1) / 6;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(
    decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10),
    leastStep,
  );
  const first = Math.floor(low / step);
  const steps = Math.max(Math.ceil(high / step) - first, 1);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, index) =>
      Number(((first + index) * step).toPrecision(12)),
    ),
    place: (value) => (from + ((value / step - first) / steps) * (to - from)).toFixed(1),
  };
}

export function drawPlot({
  xLabel,
  yLabel,
  curves,
  logarithmic = false,
  legend,
  headroom,
}: Plot): string {
  const { left, right, top, bottom } = FRAME;
  const shown = curves.map(({ points }) =>
    points.map(([x, y]) => [x, logarithmic ? Math.log10(Math.max(y, 0.5)) : y] as const),
  );
  const x = axis(
    shown.flat().map(([value]) => value),
    left,
    right,
  );
  const heights = shown.flat().map(([, value]) => value);
  const y = axis(
    headroom ? [...heights, 1.3 * Math.max(...heights) - 0.3 * Math.min(...heights)] : heights,
    bottom,
    top,
    logarithmic ? 1 : 0,
  );
  const text = (
    atX: number | string,
    atY: number | string,
    anchor: string,
    words: string,
    more = '',
  ): string =>
    `<text x="${atX}" y="${atY}" text-anchor="${anchor}"${more}>${escaped(words)}</text>`;
  const drawn = curves.flatMap(({ label, style }, index) => {
    const colour = COLOURS[index % COLOURS.length] ?? '';
    const places = (shown[index] ?? []).map(([a, b]) => `${x.place(a)} ${y.place(b)}`);
    const path =
      style === 'line' ? `M${places.join('L')}` : places.map((place) => `M${place}h0`).join('');
    return [
      `<path d="${path}" fill="none" stroke="${colour}" stroke-width="${style === 'line' ? 1.5 : 6}" stroke-linecap="round"/>`,
      text(
        legend === 'right' ? right - 12 : left + 12,
        top + 20 + 18 * index,
        legend === 'right' ? 'end' : 'start',
        label,
        ` fill="${colour}"`,
      ),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`,
    ...x.ticks.map(
      (tick) =>
        `<path d="M${x.place(tick)} ${top}V${bottom}" stroke="#ddd"/>${text(x.place(tick), bottom + 18, 'middle', String(tick))}`,
    ),
    ...y.ticks.map(
      (tick) =>
        `<path d="M${left} ${y.place(tick)}H${right}" stroke="#ddd"/>${text(left - 8, y.place(tick), 'end', String(logarithmic ? 10 ** tick : tick), ' dy="4"')}`,
    ),
    text((left + right) / 2, HEIGHT - 10, 'middle', xLabel),
    text(-(top + bottom) / 2, 18, 'middle', yLabel, ' transform="rotate(-90)"'),
    ...drawn,
    '</svg>\n',
  ].join('\n');
}
