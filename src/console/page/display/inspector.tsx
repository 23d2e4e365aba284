import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import {
  encloses,
  formatSection,
  intersect,
  type Point,
  type Rect,
} from '../../../camera/geometry.js';
import { gridOver, sortedFinite } from '../../../stars/patch.js';
import { useLatest, useSession } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { Figures } from '../widgets/panel.js';
import { Plot } from '../widgets/plot.js';
import { histogram, statistics } from './analysis.js';
import { useCells, type Cells, type Shown } from './pixels.js';

/** Through the pick, as far as the image is in view; or all the way, if the pick is not. */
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
  const isInView = visible && encloses(visible, { ...pick, width: 1, height: 1 });
  const bounds = picture && (isInView ? intersect(picture.bounds, visible) : picture.bounds);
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
  onRemove,
}: {
  shown: Shown;
  box: Rect | undefined;
  onRemove: () => void;
}): JSX.Element {
  const area = box ?? shown.picture?.bounds;
  const cells = useCells('sample', shown, area && gridOver(area, 400));
  const sorted = useMemo(() => sortedFinite(cells?.values ?? []), [cells]);
  const { x, counts } = useMemo(() => histogram(sorted), [sorted]);
  const place = area ? formatSection(area) : '';
  const bin = cells?.grid.bin ?? 1;
  return (
    <div class="plots">
      <div class="figures">
        {box && (
          <Button title="Back to the whole picture" onPress={onRemove}>
            Remove the box
          </Button>
        )}
        <Figures
          label="Statistics"
          figures={{
            [box ? 'box' : 'all']: place,
            pixels: `${sorted.length}${bin > 1 ? ` (1 in ${bin * bin})` : ''}`,
            ...Object.fromEntries(
              Object.entries(statistics(sorted)).map(([name, value]) => [
                name,
                Number.isNaN(value) ? '' : value.toFixed(2),
              ]),
            ),
          }}
        />
      </div>
      <Plot
        title="Histogram (ADU); drag with the Box tool to choose the pixels"
        x={x}
        series={{ counts }}
      />
    </div>
  );
}
