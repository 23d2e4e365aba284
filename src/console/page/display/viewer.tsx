import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import {
  intersect,
  rectOf,
  spanning,
  type Point,
  type Rect,
  type Size,
} from '../../../camera/geometry.js';
import { useSession } from '../session.js';
import { paintCells, type Look } from './colours.js';
import { gridOver, useCells, type Cells, type Shown } from './pixels.js';
import {
  areaOf,
  fitting,
  toDetector,
  toScreen,
  visibleArea,
  visibleGrid,
  zoomedAbout,
  type Viewport,
} from './viewport.js';

const TOOLS = ['Pan', 'Box', 'Window'] as const;
const THUMBNAIL_SIDE = 128;
const ARROWS: Readonly<Record<string, Point>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: 1 },
  ArrowDown: { x: 0, y: -1 },
};

interface Layer {
  readonly cells: Cells;
  readonly canvas: OffscreenCanvas;
}

function useLayer(cells: Cells | undefined, look: Look): Layer | undefined {
  return useMemo(
    () => cells && { cells, canvas: paintCells(cells, look) },
    [cells, JSON.stringify(look)],
  );
}

function draw(
  canvas: HTMLCanvasElement | null,
  view: Viewport,
  layers: readonly (Layer | undefined)[],
  outlines: readonly (readonly [string, Rect | undefined])[],
): void {
  const pen = canvas?.getContext('2d');
  if (!pen) return;
  pen.clearRect(0, 0, view.width, view.height);
  for (const layer of layers) {
    if (!layer) continue;
    const place = toScreen(view, areaOf(layer.cells.grid));
    pen.imageSmoothingEnabled = view.zoom < 1;
    pen.clearRect(...place);
    pen.drawImage(layer.canvas, ...place);
  }
  for (const [colour, rect] of outlines) {
    pen.strokeStyle = colour;
    if (rect) pen.strokeRect(...toScreen(view, rect));
  }
}

function useSize(element: { current: HTMLElement | null }): Size {
  const [size, setSize] = useState({ width: 1, height: 1 });
  useEffect(() => {
    const sizer = new ResizeObserver(([entry]) => {
      if (entry)
        setSize({
          width: Math.floor(entry.contentRect.width) || 1,
          height: Math.floor(entry.contentRect.height) || 1,
        });
    });
    if (element.current) sizer.observe(element.current);
    return () => sizer.disconnect();
  }, []);
  return size;
}

interface ViewerProps {
  shown: Shown;
  look: Look;
  pick: Point | undefined;
  marks: readonly (readonly [string, Rect | undefined])[];
  onPick: (pixel: Point) => void;
  onBox: (box: Rect) => void;
  onView: (visible: Rect | undefined) => void;
}

export function Viewer({
  shown,
  look,
  pick,
  marks,
  onPick,
  onBox,
  onView,
}: ViewerProps): JSX.Element {
  const { state, send } = useSession();
  const frame = rectOf(state.detector);
  const [stage, main, small] = [
    useRef<HTMLDivElement>(null),
    useRef<HTMLCanvasElement>(null),
    useRef<HTMLCanvasElement>(null),
  ];
  const size = useSize(stage);
  const [chosen, setView] = useState<Viewport>();
  const view = chosen ? { ...chosen, ...size } : fitting(shown.picture?.bounds ?? frame, size);
  const overview = fitting(frame, {
    width: THUMBNAIL_SIDE,
    height: (THUMBNAIL_SIDE * frame.height) / frame.width,
  });
  const [tool, setTool] = useState<(typeof TOOLS)[number]>('Pan');
  const [hover, setHover] = useState<Point>();
  const [drag, setDrag] = useState<{ from: Point; view: Viewport }>();

  const grid = visibleGrid(view, frame);
  useEffect(() => onView(grid && areaOf(grid)), [JSON.stringify(grid)]);
  const tile = useLayer(useCells('tile', shown, grid), look);
  const thumbnail = useLayer(useCells('tile', shown, gridOver(frame, THUMBNAIL_SIDE)), {
    ...look,
    marksSaturation: false,
  });
  const probed = hover ?? pick;
  const probe = useCells('sample', shown, probed && { ...probed, width: 1, height: 1, bin: 1 });

  const screenOf = (event: MouseEvent): Point => ({ x: event.offsetX, y: event.offsetY });
  const pixelAt = (screen: Point): Point => {
    const { x, y } = toDetector(view, screen);
    return { x: Math.floor(x), y: Math.floor(y) };
  };
  const dragged =
    drag && hover && tool !== 'Pan'
      ? intersect(spanning(pixelAt(drag.from), hover), frame)
      : undefined;
  useLayoutEffect(() => {
    const windows = state.windows.map(
      (window) => [state.windowsOn ? '#57ab5a' : '#768390', window] as const,
    );
    draw(
      main.current,
      view,
      [thumbnail, tile],
      [['#30363d', frame], ...windows, ...marks, ['#fff', dragged]],
    );
    draw(small.current, overview, [thumbnail], [['#6cb6ff', visibleArea(view)]]);
  });

  const move = (event: PointerEvent): void => {
    const at = screenOf(event);
    setHover(pixelAt(at));
    if (!drag || tool !== 'Pan') return;
    setView({
      ...view,
      x: drag.view.x - (at.x - drag.from.x) / view.zoom,
      y: drag.view.y + (at.y - drag.from.y) / view.zoom,
    });
  };
  const release = (event: PointerEvent): void => {
    const at = screenOf(event);
    setDrag(undefined);
    if (drag && Math.hypot(at.x - drag.from.x, at.y - drag.from.y) < 4) onPick(pixelAt(at));
    else if (dragged && tool === 'Box') onBox(dragged);
    else if (dragged) {
      const id = Math.max(0, ...state.windows.map((window) => window.id)) + 1;
      send(
        `subwin auto ${id} ${dragged.x + 1} ${dragged.y + 1} ${dragged.width} ${dragged.height}`,
      );
      setTool('Pan');
    }
  };
  const zoomBy = (factor: number): void =>
    setView(zoomedAbout(view, { x: size.width / 2, y: size.height / 2 }, factor));
  // To the next power of two, where cells and screen pixels coincide.
  const zoomStep = (direction: number): void =>
    zoomBy(2 ** Math.round(Math.log2(view.zoom) + 0.6 * direction) / view.zoom);
  const press = (event: KeyboardEvent): void => {
    const arrow = ARROWS[event.key];
    const { x, y } = pick ?? { x: Math.floor(view.x), y: Math.floor(view.y) };
    if (arrow && event.shiftKey)
      setView({
        ...view,
        x: view.x + (arrow.x * 80) / view.zoom,
        y: view.y + (arrow.y * 80) / view.zoom,
      });
    else if (arrow) onPick({ x: x + arrow.x, y: y + arrow.y });
    else if (['+', '=', '-'].includes(event.key)) zoomStep(event.key === '-' ? -1 : 1);
    else if (event.key === 'f') setView(undefined);
    else return;
    setHover(undefined);
    event.preventDefault();
  };

  const value = probe?.values[0] ?? NaN;
  return (
    <section class="viewer">
      <div class="row toolbar">
        {TOOLS.map((name) => (
          <button key={name} aria-pressed={tool === name} onClick={() => setTool(name)}>
            {name}
          </button>
        ))}
        <button aria-label="Zoom out" onClick={() => zoomStep(-1)}>
          −
        </button>
        <button title="One screen pixel for each" onClick={() => zoomBy(1 / view.zoom)}>
          {view.zoom < 1
            ? `1/${Number((1 / view.zoom).toFixed(1))}`
            : `${Number(view.zoom.toFixed(1))}×`}
        </button>
        <button aria-label="Zoom in" onClick={() => zoomStep(1)}>
          +
        </button>
        <button aria-pressed={!chosen} onClick={() => setView(undefined)}>
          Fit
        </button>
        <output aria-label="Pixel">
          {probe &&
            `x ${probe.grid.x + 1}  y ${probe.grid.y + 1}  ${Number.isNaN(value) ? 'no value' : `${Number(value.toFixed(3))} ADU`}`}
        </output>
      </div>
      <div class="stage" ref={stage}>
        <canvas
          ref={main}
          {...size}
          tabIndex={0}
          aria-label="Image"
          data-picture={tile?.cells.picture.label}
          onKeyDown={press}
          onPointerDown={(event) => {
            event.currentTarget.setPointerCapture(event.pointerId);
            setDrag({ from: screenOf(event), view });
          }}
          onPointerMove={move}
          onPointerUp={release}
          onPointerLeave={() => setHover(undefined)}
          onWheel={(event) => {
            event.preventDefault();
            setView(zoomedAbout(view, screenOf(event), 2 ** (-event.deltaY / 300)));
          }}
        />
        <canvas
          class="thumbnail"
          ref={small}
          width={overview.width}
          height={overview.height}
          aria-label="Overview"
          onClick={(event) => setView({ ...view, ...toDetector(overview, screenOf(event)) })}
        />
        <span class="caption">
          {shown.picture
            ? `${shown.picture.label}, ${Number(shown.picture.exposureSeconds.toFixed(3))} s`
            : 'Press Read to take an image'}
        </span>
      </div>
    </section>
  );
}
