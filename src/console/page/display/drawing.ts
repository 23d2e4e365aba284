// What is drawn on the image's canvas.
import type { Point, Rect } from '../../../camera/geometry.js';
import type { SkyView } from '../../sky-view.js';
import type { Cells } from './pixels.js';
import { areaOf, toScreen, type Viewport } from './viewport.js';

const GUIDE_COLOUR = '#ffd866';
const SCALE_STEPS_ARCSEC = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 3600,
];

export interface Layer {
  readonly cells: Cells;
  readonly canvas: OffscreenCanvas;
}

export type Outline = readonly [colour: string, rect: Rect | undefined];

/** The centre of that place, where pixel (0, 0) has its own at (0, 0). */
function screenPoint(view: Viewport, { x, y }: Point): [number, number] {
  const [left, top] = toScreen(view, { x: x + 0.5, y: y + 0.5, width: 0, height: 0 });
  return [left, top];
}

export function drawPicture(
  pen: CanvasRenderingContext2D,
  view: Viewport,
  frame: Rect,
  layers: readonly (Layer | undefined)[],
  outlines: readonly Outline[],
): void {
  pen.clearRect(0, 0, view.width, view.height);
  pen.save();
  // The last cells of a coarse grid reach beyond the detector.
  pen.beginPath();
  pen.rect(...toScreen(view, frame));
  pen.clip();
  for (const layer of layers) {
    if (!layer) continue;
    const place = toScreen(view, areaOf(layer.cells.grid));
    pen.imageSmoothingEnabled = view.zoom < 1;
    pen.clearRect(...place);
    pen.drawImage(layer.canvas, ...place);
  }
  pen.restore();
  pen.lineWidth = devicePixelRatio;
  for (const [colour, rect] of outlines) {
    pen.strokeStyle = colour;
    if (rect) pen.strokeRect(...toScreen(view, rect));
  }
}

/** Four ticks that leave the star itself free. */
export function drawCentroid(
  pen: CanvasRenderingContext2D,
  view: Viewport,
  centre: Point,
  fwhmPixels: number,
  colour: string,
): void {
  const [x, y] = screenPoint(view, centre);
  const inner = Math.max(fwhmPixels * view.zoom, 5 * devicePixelRatio);
  const outer = inner + 8 * devicePixelRatio;
  pen.strokeStyle = colour;
  pen.beginPath();
  for (const [across, up] of [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ] as const) {
    pen.moveTo(x + across * inner, y + up * inner);
    pen.lineTo(x + across * outer, y + up * outer);
  }
  pen.stroke();
}

export function drawMove(
  pen: CanvasRenderingContext2D,
  view: Viewport,
  from: Point,
  to: Point,
): void {
  pen.strokeStyle = GUIDE_COLOUR;
  pen.beginPath();
  pen.moveTo(...screenPoint(view, from));
  pen.lineTo(...screenPoint(view, to));
  pen.stroke();
  drawCentroid(pen, view, to, 0, GUIDE_COLOUR);
}

/** The longest round angle that is at most 120 pixels of the page long. */
export function scaleBarOf(
  { zoom }: Viewport,
  arcsecPerPixel: number,
): { text: string; pagePixels: number } {
  const pagePixelsOf = (arcsec: number): number =>
    ((arcsec / arcsecPerPixel) * zoom) / devicePixelRatio;
  const arcsec = SCALE_STEPS_ARCSEC.findLast((step) => pagePixelsOf(step) <= 120) ?? 0.01;
  return { text: arcsec < 60 ? `${arcsec}″` : `${arcsec / 60}′`, pagePixels: pagePixelsOf(arcsec) };
}

/** Where the compass's two needles end, on a page whose y runs downwards. */
export function needlesOf({ north, east }: SkyView, length: number): [string, Point][] {
  return Object.entries({ N: north, E: east }).map(([name, { x, y }]) => [
    name,
    { x: length * x, y: -length * y },
  ]);
}
