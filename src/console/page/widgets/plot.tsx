import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { brief } from '../format.js';

interface PlotProps {
  title: string;
  x: readonly number[];
  series: Readonly<Record<string, readonly number[]>>;
  /** x is in seconds since 1970, and is shown in UT. */
  time?: true;
  /** Dots beside the line, or dots alone. */
  dots?: true | 'alone';
  /** The axis goes on to here, so that a silence shows. */
  until?: number;
}

// prettier-ignore
const COLOURS = [
  '#6cb6ff', '#f0883e', '#57ab5a', '#dcbdfb', '#e5534b', '#c69026', '#39c5cf', '#fc8dc7', '#adbac7', '#8ddb8c',
];
const LEAST_TIME_SPAN_SECONDS = 600;

const isoOf = (seconds: number): string => new Date(1000 * seconds).toISOString();

function optionsOf(
  { series, time, dots }: PlotProps,
  until: { current: number | undefined },
): uPlot.Options {
  const axis = {
    stroke: '#9aa7b4',
    grid: { stroke: '#262d36', width: 1 },
    ticks: { show: false },
    font: '11px sans-serif',
  };
  const lines = Object.keys(series).map((label, index) => ({
    label,
    stroke: COLOURS[index % COLOURS.length] ?? '',
    points: { show: dots !== undefined, size: 4, fill: COLOURS[index % COLOURS.length] ?? '' },
    ...(dots === 'alone' && { paths: () => null }),
  }));
  const range = (
    { data: [all] }: uPlot,
    first: number | null,
    last: number | null,
  ): uPlot.Range.MinMax => {
    // uPlot widens a single point by itself, by years if it is a time.
    const [low, high] = all.length === 1 ? [all[0] ?? 0, all[0] ?? 0] : [first, last];
    if (low === null || high === null) return [null, null];
    const end = Math.max(high, until.current ?? high);
    const margin =
      Math.max(
        (time ? LEAST_TIME_SPAN_SECONDS : Number(end === low)) - (end - low),
        dots ? (end - low) / 25 : 0,
      ) / 2;
    return [low - margin, end + margin];
  };
  const times = (_plot: uPlot, ticks: number[]): string[] =>
    ticks.map((tick) =>
      tick % 86_400 === 0 ? isoOf(tick).slice(5, 10) : isoOf(tick).slice(11, 16),
    );
  return {
    width: 100,
    height: 100,
    legend: { show: false },
    cursor: { drag: { x: false } },
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), 'UTC'),
    scales: { x: { time: time ?? false, range } },
    axes: [
      { ...axis, size: 22, ...(time && { values: times }) },
      { ...axis, size: 58 },
    ],
    padding: [8, 14, 0, 0],
    series: [{}, ...lines],
  };
}

export function Plot(props: PlotProps): JSX.Element {
  const { title, x, series, time } = props;
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const until = useRef(props.until);
  until.current = props.until;
  const [hovered, setHovered] = useState<number>();
  const names = Object.keys(series);
  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const hooks = {
      setCursor: [({ cursor }: uPlot) => setHovered(cursor.idx ?? undefined)],
      setScale: [
        ({ scales }: uPlot) =>
          (element.dataset.span = String((scales.x?.max ?? 0) - (scales.x?.min ?? 0))),
      ],
    };
    const made = (plot.current = new uPlot({ ...optionsOf(props, until), hooks }, [[]], element));
    const sizer = new ResizeObserver(() =>
      made.setSize({ width: element.clientWidth, height: element.clientHeight }),
    );
    sizer.observe(element);
    return () => {
      sizer.disconnect();
      made.destroy();
    };
  }, [names.join()]);
  useEffect(() => {
    const gapped = Object.values(series).map((values) =>
      values.map((value) => (Number.isFinite(value) ? value : null)),
    );
    plot.current?.setData([[...x], ...gapped]);
  }, [x, series]);
  const at = x[hovered ?? -1];
  const valueOf = (name: string): string => {
    const value = series[name]?.[hovered ?? -1] ?? NaN;
    return Number.isFinite(value) ? ` ${brief(value)}` : '';
  };
  return (
    <figure class="plot">
      <figcaption>
        {title}
        {time && ', by UT'}
        {at !== undefined && (
          <b> {time ? `${isoOf(at).slice(5, 19).replace('T', ' ')} UT` : brief(at)}:</b>
        )}
        {names.map((name, index) => (
          <span key={name} style={{ color: COLOURS[index % COLOURS.length] }}>
            {names.length > 1 && ` ${name}`}
            {valueOf(name)}
          </span>
        ))}
      </figcaption>
      <div ref={box} />
    </figure>
  );
}
