import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { gapsIn } from '../../gaps.js';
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

/** No line leads to a value between two gaps. */
const lonePoints: uPlot.Series.Points.Filter = ({ data }, series) =>
  Array.from(data[series] ?? []).flatMap((value, at, all) =>
    value !== null && (all[at - 1] ?? all[at + 1] ?? null) === null ? at : [],
  );

const isoOf = (seconds: number): string => new Date(1000 * seconds).toISOString();

interface Axis {
  readonly until: number | undefined;
  readonly zoom: [number, number] | undefined;
}

/** With a point of no value in each silence of a log, so that no line crosses it. */
function withGaps({ x, series, time, dots }: PlotProps): Pick<PlotProps, 'x' | 'series'> {
  const gaps = time && !dots ? gapsIn(x) : new Set();
  if (gaps.size === 0) return { x, series };
  const filled = (values: readonly number[], filler: (value: number) => number): number[] =>
    values.flatMap((value, at) => (gaps.has(at) ? [value, filler(value)] : value));
  const entries = Object.entries(series).map(
    ([name, values]) => [name, filled(values, () => NaN)] as const,
  );
  return { x: filled(x, (before) => before + 1), series: Object.fromEntries(entries) };
}

function optionsOf({ series, time, dots }: PlotProps, axis: { current: Axis }): uPlot.Options {
  const style = {
    stroke: '#9aa7b4',
    grid: { stroke: '#262d36', width: 1 },
    ticks: { show: false },
    font: '11px sans-serif',
  };
  const lines = Object.keys(series).map((label, index) => ({
    label,
    stroke: COLOURS[index % COLOURS.length] ?? '',
    points: {
      show: dots !== undefined,
      filter: dots ? null : lonePoints,
      size: 4,
      fill: COLOURS[index % COLOURS.length] ?? '',
    },
    ...(dots === 'alone' && { paths: () => null }),
  }));
  const range = (
    { data: [all] }: uPlot,
    first: number | null,
    last: number | null,
  ): uPlot.Range.MinMax => {
    const { until, zoom } = axis.current;
    if (zoom) return zoom;
    // uPlot widens a single point by itself, by years if it is a time.
    const [low, high] = all.length === 1 ? [all[0] ?? 0, all[0] ?? 0] : [first, last];
    if (low === null || high === null) return [null, null];
    const end = Math.max(high, until ?? high);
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
    cursor: { drag: { x: true, setScale: false, dist: 4 } },
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), 'UTC'),
    scales: { x: { time: time ?? false, range } },
    axes: [
      { ...style, size: 22, ...(time && { values: times }) },
      { ...style, size: 58 },
    ],
    padding: [8, 14, 0, 0],
    series: [{}, ...lines],
  };
}

export function Plot(props: PlotProps): JSX.Element {
  const { title, time } = props;
  const { x, series } = useMemo(() => withGaps(props), [props.x, props.series]);
  const [zoom, setZoom] = useState<Axis['zoom']>();
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const axis = useRef<Axis>({ until: props.until, zoom });
  axis.current = { until: props.until, zoom };
  const [hovered, setHovered] = useState<number>();
  const names = Object.keys(series);
  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const hooks = {
      setCursor: [({ cursor }: uPlot) => setHovered(cursor.idx ?? undefined)],
      setSelect: [
        (own: uPlot) => {
          const { left, width } = own.select;
          if (width > 0) setZoom([own.posToVal(left, 'x'), own.posToVal(left + width, 'x')]);
          own.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        },
      ],
      setScale: [
        ({ scales }: uPlot) =>
          (element.dataset.span = String((scales.x?.max ?? 0) - (scales.x?.min ?? 0))),
      ],
    };
    const made = (plot.current = new uPlot({ ...optionsOf(props, axis), hooks }, [[]], element));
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
  }, [x, series, zoom]);
  const at = x[hovered ?? -1];
  const valueOf = (name: string): string => {
    const value = series[name]?.[hovered ?? -1] ?? NaN;
    return Number.isFinite(value) ? ` ${brief(value)}` : '';
  };
  return (
    <figure class="plot">
      <figcaption>
        {zoom && (
          <button
            class="slim"
            title="Drag across a plot to zoom"
            onClick={() => setZoom(undefined)}
          >
            Show all
          </button>
        )}{' '}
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
      <div ref={box} title="Drag to zoom" onDblClick={() => setZoom(undefined)} />
    </figure>
  );
}
