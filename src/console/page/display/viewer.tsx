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
import { formatDec, formatRa } from '../../../camera/sky/pointing.js';
import { gridOver, squareAround } from '../../../stars/patch.js';
import { keysOf } from '../../../support/lists.js';
import type { PictureInfo } from '../../protocol.js';
import { placeOnSky } from '../../sky-view.js';
import { useClock, useSession } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { paintCells, type Look } from './colours.js';
import { drawCentroid, drawMove, drawPicture, type Layer, type Outline } from './drawing.js';
import { ColourBar, SkyGuides, StarMove } from './guides.js';
import { centreOf, useCells, type Cells, type Shown } from './pixels.js';
import type { StarTool } from './star.js';
import {
  areaOf,
  fitting,
  toDetector,
  visibleArea,
  visibleGrid,
  zoomedAbout,
  type Viewport,
} from './viewport.js';

const TOOLS = {
  Pan: 'Drag to pan, click to pick a pixel or a star',
  Box: 'Drag out the pixels for statistics',
  Window: 'Drag out a subwindow for the next read',
  Place: 'Click where the picked star should be, then press the button that appears',
};
const BLINK_MS = 500;
const THUMBNAIL_SIDE = 96;
const ARROWS: Readonly<Record<string, Point>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: 1 },
  ArrowDown: { x: 0, y: -1 },
};

/** Cells that those of a newer picture are about to replace are not painted again. */
function useLayer(cells: Cells | undefined, look: Look, coming?: PictureInfo): Layer | undefined {
  const lookKey = useRef('');
  if (!coming || cells?.picture.id === coming.id) lookKey.current = JSON.stringify(look);
  return useMemo(
    () => cells && { cells, canvas: paintCells(cells, look) },
    [cells, lookKey.current],
  );
}

/** In the screen's own pixels, of which a sharp one has several for each of the page's. */
function useSize(element: { current: HTMLElement | null }): Size {
  const [{ width, height }, setSize] = useState({ width: 1, height: 1 });
  useEffect(() => {
    const sizer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    if (element.current) sizer.observe(element.current);
    return () => sizer.disconnect();
  }, []);
  return {
    width: Math.floor(width * devicePixelRatio) || 1,
    height: Math.floor(height * devicePixelRatio) || 1,
  };
}

function pageSizeOf({ width, height }: Size): Record<keyof Size, string> {
  return { width: `${width / devicePixelRatio}px`, height: `${height / devicePixelRatio}px` };
}

function describePixel({ grid, values: [value = NaN], picture: { skyView } }: Cells): string {
  const place = skyView && placeOnSky(skyView, grid);
  const level = Number.isNaN(value) ? 'no value' : `${Number(value.toFixed(3))} ADU`;
  return `x ${grid.x + 1}  y ${grid.y + 1}  ${level}${place ? `  ${formatRa(place, 3)} ${formatDec(place, 2)}` : ''}`;
}

interface ViewerProps {
  shown: Shown;
  /** Without a picture while nothing blinks. */
  blinking: Shown;
  /** For the caption. */
  remark: string;
  look: Look;
  pick: Point | undefined;
  box: Rect | undefined;
  star: StarTool;
  onPick: (pixel: Point) => void;
  onBox: (box: Rect | undefined) => void;
  onView: (visible: Rect | undefined) => void;
}

export function Viewer(props: ViewerProps): JSX.Element {
  const { shown, blinking, look, pick, star, onPick, onBox, onView } = props;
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
    width: Math.round(THUMBNAIL_SIDE * devicePixelRatio),
    height: Math.round((THUMBNAIL_SIDE * devicePixelRatio * frame.height) / frame.width),
  });
  const [tool, setTool] = useState<keyof typeof TOOLS>('Pan');
  const [goal, setGoal] = useState<Point>();
  // The pick follows a star that was moved, once a picture shows it at its goal.
  const pointing = JSON.stringify(shown.picture?.skyView?.pointing ?? null);
  const [moved, setMoved] = useState<{ goal: Point; from: string }>();
  useEffect(() => {
    if (!moved || [moved.from, 'null'].includes(pointing)) return;
    onPick(moved.goal);
    setMoved(undefined);
  }, [pointing]);
  const [hover, setHover] = useState<Point>();
  const [drag, setDrag] = useState<{ from: Point; view: Viewport }>();

  const grid = visibleGrid(view, frame);
  useEffect(() => onView(grid && areaOf(grid)), [JSON.stringify(grid)]);
  const own = useLayer(useCells('tile', shown, grid), look, shown.picture);
  // The other picture's cuts go with its sky level, so that only what differs blinks.
  const shift =
    blinking.picture && shown.picture
      ? centreOf(blinking.picture, blinking.sky) - centreOf(shown.picture, shown.sky)
      : 0;
  const other = useLayer(useCells('tile', blinking, grid), {
    ...look,
    low: look.low + shift,
    high: look.high + shift,
  });
  const turn = Math.round(useClock(blinking.picture ? BLINK_MS / 4 : 60_000) / BLINK_MS);
  const showsOther = !!blinking.picture && !!other && turn % 2 === 1;
  const [tile, inView] = showsOther ? [other, blinking] : [own, shown];
  // It follows the main view, so that it does not delay that.
  const behind = { ...shown, picture: own?.cells.picture };
  const thumbnail = useLayer(useCells('tile', behind, gridOver(frame, overview.width)), {
    ...look,
    marksSaturation: false,
  });
  const probed = hover ?? pick;
  const cell = probed && { ...probed, width: 1, height: 1, bin: 1 };
  const probes = [useCells('sample', shown, cell), useCells('sample', blinking, cell)];
  const probe = probes[Number(showsOther)];

  const screenOf = (event: MouseEvent): Point => ({
    x: event.offsetX * devicePixelRatio,
    y: event.offsetY * devicePixelRatio,
  });
  const pixelAt = (screen: Point): Point => {
    const { x, y } = toDetector(view, screen);
    return { x: Math.floor(x), y: Math.floor(y) };
  };
  const dragged =
    drag && hover && (tool === 'Box' || tool === 'Window')
      ? intersect(spanning(pixelAt(drag.from), hover), frame)
      : undefined;
  const found = star.found?.star;
  const outlines: Outline[] = [
    ['#30363d', frame],
    ...state.windows.map((window): Outline => [state.windowsOn ? '#57ab5a' : '#768390', window]),
    ['#f0883e', props.box],
    ...[0, star.radius].map((radius): Outline => ['#39c5cf', pick && squareAround(pick, radius)]),
    ['#fff', dragged],
  ];
  useLayoutEffect(() => {
    const [pen, smallPen] = [main.current?.getContext('2d'), small.current?.getContext('2d')];
    if (!pen || !smallPen) return;
    drawPicture(pen, view, frame, [thumbnail, tile], outlines);
    const isMeasured = found && 'fwhmPixels' in found;
    if (found?.centre)
      drawCentroid(
        pen,
        view,
        found.centre,
        isMeasured ? found.fwhmPixels : 0,
        isMeasured ? '#57e06a' : '#f0883e',
      );
    if (found?.centre && goal && tool === 'Place') drawMove(pen, view, found.centre, goal);
    drawPicture(smallPen, overview, frame, [thumbnail], [['#6cb6ff', visibleArea(view)]]);
  }, [tile, thumbnail, found, JSON.stringify([view, overview, outlines, goal, tool])]);

  const move = (event: PointerEvent): void => {
    const at = screenOf(event);
    setHover(pixelAt(at));
    if (!drag || tool === 'Box' || tool === 'Window') return;
    setView({
      ...view,
      x: drag.view.x - (at.x - drag.from.x) / view.zoom,
      y: drag.view.y + (at.y - drag.from.y) / view.zoom,
    });
  };
  const release = (event: PointerEvent): void => {
    const at = screenOf(event);
    setDrag(undefined);
    if (drag && Math.hypot(at.x - drag.from.x, at.y - drag.from.y) < 4 * devicePixelRatio)
      (tool === 'Place' ? setGoal : onPick)(pixelAt(at));
    else if (dragged && tool === 'Box') onBox(dragged);
    else if (dragged) {
      const id = Math.max(0, ...state.windows.map((window) => window.id)) + 1;
      void send(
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
    else if (event.key === 'Escape') onBox(undefined);
    else if (event.key === 'f') setView(undefined);
    else return;
    setHover(undefined);
    event.preventDefault();
  };

  const remarks = [props.remark, inView.remark];
  const onScreen = tile?.cells.picture ?? shown.picture;
  const caption = onScreen && [
    onScreen.label,
    `${Number(onScreen.exposureSeconds.toFixed(3))} s`,
    ...remarks,
  ];
  const tools = keysOf(TOOLS).filter((name) => name !== 'Place' || state.surroundings.telescope);
  return (
    <section class="viewer">
      <div class="row toolbar">
        {tools.map((name) => (
          <Button
            key={name}
            title={TOOLS[name]}
            pressed={tool === name}
            onPress={() => {
              setTool(name);
              setGoal(undefined);
            }}
          >
            {name}
          </Button>
        ))}
        <Button label="Zoom out" title="Zoom out" onPress={() => zoomStep(-1)}>
          −
        </Button>
        <Button title="One screen pixel for each" onPress={() => zoomBy(1 / view.zoom)}>
          {view.zoom < 1
            ? `1/${Number((1 / view.zoom).toFixed(1))}`
            : `${Number(view.zoom.toFixed(1))}×`}
        </Button>
        <Button label="Zoom in" title="Zoom in" onPress={() => zoomStep(1)}>
          +
        </Button>
        <Button title="Show all that was read" pressed={!chosen} onPress={() => setView(undefined)}>
          Fit
        </Button>
        <output aria-label="Pixel">{probe && describePixel(probe)}</output>
      </div>
      <div class="stage" ref={stage}>
        <canvas
          ref={main}
          {...size}
          style={pageSizeOf(size)}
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
          style={pageSizeOf(overview)}
          aria-label="Overview"
          onClick={(event) => setView({ ...view, ...toDetector(overview, screenOf(event)) })}
        />
        <SkyGuides view={view} skyView={inView.picture?.skyView} />
        {tool === 'Place' && (
          <StarMove
            skyView={star.found?.picture.skyView}
            star={found?.centre}
            goal={goal}
            onMoved={() => setMoved(goal && { goal, from: pointing })}
          />
        )}
        <span class={remarks.some(Boolean) ? 'caption remarked' : 'caption'}>
          {caption ? caption.filter(Boolean).join(', ') : 'Press Read to take an image'}
        </span>
      </div>
      <ColourBar look={look} />
    </section>
  );
}
