import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { useSession } from './session.js';

export function Panel({
  title,
  children,
  closed,
}: {
  title: string;
  children: ComponentChildren;
  closed?: true;
}): JSX.Element {
  return (
    <details class="panel" open={!closed}>
      <summary>{title}</summary>
      <div class="grid">{children}</div>
    </details>
  );
}

interface FieldProps {
  label: string;
  value: string | number;
  onCommit: (text: string) => void;
  wide?: true;
  disabled?: boolean;
}

/** Shows the value in force, except while it is being edited. Enter or leaving commits; Escape drops. */
export function Field({ label, value, onCommit, wide, disabled }: FieldProps): JSX.Element {
  const [draft, setDraft] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  // A new value under the cursor drops the selection, and the next keys would be appended to it.
  useLayoutEffect(() => {
    if (draft === undefined && document.activeElement === input.current) input.current?.select();
  }, [value]);
  const commit = (): void => {
    if (draft !== undefined) onCommit(draft.trim());
    setDraft(undefined);
  };
  return (
    <label class={wide && 'wide'}>
      {label}
      <input
        ref={input}
        value={draft ?? value}
        disabled={disabled}
        spellcheck={false}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onBlur={commit}
        onKeyDown={({ key }) => {
          if (key === 'Enter') commit();
          if (key === 'Escape') setDraft(undefined);
        }}
      />
    </label>
  );
}

export function Choice<Name extends string>(props: {
  label: string;
  value: Name;
  options: readonly Name[];
  onChoose: (name: Name) => void;
  wide?: true;
}): JSX.Element {
  return (
    <label class={props.wide && 'wide'}>
      {props.label}
      <select
        aria-label={props.label}
        value={props.value}
        onChange={(event) => props.onChoose(event.currentTarget.value as Name)}
      >
        {props.options.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
    </label>
  );
}

export function Check(props: {
  label: string;
  checked: boolean;
  onToggle: (on: boolean) => void;
}): JSX.Element {
  return (
    <label class="check">
      <input
        type="checkbox"
        checked={props.checked}
        onChange={(event) => props.onToggle(event.currentTarget.checked)}
      />
      {props.label}
    </label>
  );
}

/** A button that sends a command. */
export function Send(props: {
  line: string;
  children: ComponentChildren;
  class?: string;
  disabled?: boolean;
  confirm?: string;
}): JSX.Element {
  const { send } = useSession();
  const onClick = (): void => {
    if (props.confirm === undefined || confirm(props.confirm)) send(props.line);
  };
  return (
    <button class={props.class} disabled={props.disabled} title={props.line} onClick={onClick}>
      {props.children}
    </button>
  );
}

interface PlotProps {
  title: string;
  x: readonly number[];
  series: Readonly<Record<string, readonly number[]>>;
  time?: true;
  dots?: true;
}

const COLOURS = [
  '#6cb6ff',
  '#f0883e',
  '#57ab5a',
  '#dcbdfb',
  '#e5534b',
  '#c69026',
  '#39c5cf',
  '#fc8dc7',
  '#adbac7',
  '#8ddb8c',
];

export function Plot({ title, x, series, time, dots }: PlotProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const names = Object.keys(series);
  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const axis = {
      stroke: '#9aa7b4',
      grid: { stroke: '#262d36', width: 1 },
      ticks: { show: false },
      font: '11px sans-serif',
    };
    const lines = names.map((label, index) => ({
      label,
      stroke: COLOURS[index % COLOURS.length] ?? '',
      points: { show: dots ?? false },
    }));
    const options: uPlot.Options = {
      width: 100,
      height: 100,
      legend: { show: false },
      scales: { x: { time: time ?? false } },
      axes: [
        { ...axis, size: time ? 34 : 22 },
        { ...axis, size: 58 },
      ],
      padding: [8, 14, 0, 0],
      series: [{}, ...lines],
    };
    const made = (plot.current = new uPlot(options, [[]], element));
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
  });
  return (
    <figure class="plot">
      <figcaption>
        {title}
        {names.length > 1 &&
          names.map((name, index) => (
            <span key={name} style={{ color: COLOURS[index % COLOURS.length] }}>
              {' '}
              {name}
            </span>
          ))}
      </figcaption>
      <div ref={box} />
    </figure>
  );
}
