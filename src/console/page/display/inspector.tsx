import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { intersect, type Point, type Rect } from '../../../camera/geometry.js';
import { useLatest, useSession } from '../session.js';
import { Plot } from '../widgets.js';
import { histogram, measureStar, sortedFinite, statistics } from './analysis.js';
import { gridOver, useCells, type Cells, type Shown } from './pixels.js';

export const STAR_RADIUS = 20;
const MOST_SEEINGS = 128;

export function squareAround({ x, y }: Point, radius: number): Rect {
  return { x: x - radius, y: y - radius, width: 2 * radius + 1, height: 2 * radius + 1 };
}

/** By picture. */
export type Seeing = ReadonlyMap<number, { readonly seconds: number; readonly fwhmPixels: number }>;

/** Measures the star at the pick in every picture that is shown, whichever tab is open. */
export function useSeeing(shown: Shown, pick: Point | undefined): Seeing {
  const side = 2 * STAR_RADIUS + 1;
  const cells = useCells('sample', shown, pick && gridOver(squareAround(pick, STAR_RADIUS), side));
  const [history, setHistory] = useState<Seeing>(new Map());
  useEffect(() => {
    if (!cells || cells.picture.isPartial) return;
    const star = measureStar(cells.values, side);
    const others = [...history].filter(([id]) => id !== cells.picture.id);
    if (star)
      others.push([
        cells.picture.id,
        { seconds: cells.picture.takenMs / 1000, fwhmPixels: star.fwhmPixels },
      ]);
    setHistory(new Map(others.sort(([, a], [, b]) => a.seconds - b.seconds).slice(-MOST_SEEINGS)));
  }, [cells]);
  return history;
}

export function SeeingPlot({ seeing }: { seeing: Seeing }): JSX.Element {
  const scale = useSession().state.arcsecPerPixel;
  const points = [...seeing.values()];
  const fwhm = points.map(({ fwhmPixels }) => fwhmPixels * (scale || 1));
  return (
    <Plot
      time
      dots
      title={`FWHM (${scale ? 'arcsec' : 'pixels'})`}
      x={points.map(({ seconds }) => seconds)}
      series={{ fwhm }}
    />
  );
}

/** Through the pick, as far as the image is in view. */
export function Cuts({
  shown,
  pick,
  visible,
}: {
  shown: Shown;
  pick: Point;
  visible: Rect | undefined;
}): JSX.Element {
  const { link } = useSession();
  const { picture } = shown;
  const bounds = picture && visible && intersect(picture.bounds, visible);
  const row = useCells('sample', shown, bounds && { ...bounds, y: pick.y, height: 1, bin: 1 });
  const column = useCells('sample', shown, bounds && { ...bounds, x: pick.x, width: 1, bin: 1 });
  const ramp = useLatest(
    [picture?.id, pick],
    () => picture && link.bytes({ kind: 'ramp', picture: picture.id, pixel: pick }),
  );
  const along = (
    cells: Cells | undefined,
    first = 0,
  ): { x: number[]; series: { adu: number[] } } => {
    const adu = [...(cells?.values ?? [])];
    return { x: adu.map((_, index) => first + index + 1), series: { adu } };
  };
  const reads = ramp ? [...new Uint16Array(ramp)] : [];
  return (
    <div class="plots">
      <Plot title={`Row ${pick.y + 1}`} {...along(row, row?.grid.x)} />
      <Plot title={`Column ${pick.x + 1}`} {...along(column, column?.grid.y)} />
      <Plot
        dots
        title={ramp ? 'Raw reads of the pixel' : 'Its reads are not in memory'}
        x={reads.map((_, read) => read + 1)}
        series={{ reads }}
      />
    </div>
  );
}

export function BoxStatistics({
  shown,
  box,
}: {
  shown: Shown;
  box: Rect | undefined;
}): JSX.Element {
  const area = box ?? shown.picture?.bounds;
  const cells = useCells('sample', shown, area && gridOver(area, 400));
  const sorted = useMemo(() => sortedFinite(cells?.values ?? []), [cells]);
  const { x, counts } = useMemo(() => histogram(sorted), [sorted]);
  const place = area
    ? `[${area.x + 1}:${area.x + area.width},${area.y + 1}:${area.y + area.height}]`
    : '';
  const bin = cells?.grid.bin ?? 1;
  return (
    <div class="plots">
      <dl aria-label="Statistics">
        <dt>{box ? 'box' : 'all'}</dt>
        <dd>{place}</dd>
        <dt>pixels</dt>
        <dd>
          {sorted.length}
          {bin > 1 && ` (1 in ${bin * bin})`}
        </dd>
        {Object.entries(statistics(sorted)).map(([name, value]) => (
          <>
            <dt>{name}</dt>
            <dd>{Number.isNaN(value) ? '' : value.toFixed(2)}</dd>
          </>
        ))}
      </dl>
      <Plot
        title="Histogram (ADU); drag with the Box tool to choose the pixels"
        x={x}
        series={{ counts }}
      />
    </div>
  );
}
