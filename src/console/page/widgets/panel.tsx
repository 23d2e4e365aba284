import type { ComponentChildren, JSX } from 'preact';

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

export function Figures({
  label,
  figures,
}: {
  label: string;
  figures: Readonly<Record<string, string>>;
}): JSX.Element {
  return (
    <dl class="wide" aria-label={label}>
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
