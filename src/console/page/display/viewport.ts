import { intersect, rectOf, type Point, type Rect, type Size } from '../../../camera/geometry.js';
import type { Grid } from '../../../stars/patch.js';
import { MOST_CELLS } from '../../protocol.js';

/** The detector point at the middle of the canvas, and the screen's own pixels per detector pixel. */
export interface Viewport extends Point, Size {
  readonly zoom: number;
}

function limitedZoom(zoom: number): number {
  return Math.min(Math.max(zoom, 1 / 32), 64);
}

export function fitting(area: Rect, canvas: Size): Viewport {
  const zoom = limitedZoom(0.98 * Math.min(canvas.width / area.width, canvas.height / area.height));
  return {
    width: canvas.width,
    height: canvas.height,
    x: area.x + area.width / 2,
    y: area.y + area.height / 2,
    zoom,
  };
}

export function toDetector(view: Viewport, screen: Point): Point {
  return {
    x: view.x + (screen.x - view.width / 2) / view.zoom,
    y: view.y - (screen.y - view.height / 2) / view.zoom,
  };
}

export function toScreen(
  view: Viewport,
  { x, y, width, height }: Rect,
): [number, number, number, number] {
  const { zoom } = view;
  return [
    view.width / 2 + (x - view.x) * zoom,
    view.height / 2 - (y + height - view.y) * zoom,
    width * zoom,
    height * zoom,
  ];
}

/** Keeps the detector point under `screen` where it is. */
export function zoomedAbout(view: Viewport, screen: Point, factor: number): Viewport {
  const zoomed = { ...view, zoom: limitedZoom(view.zoom * factor) };
  const [before, after] = [toDetector(view, screen), toDetector(zoomed, screen)];
  return { ...zoomed, x: view.x + before.x - after.x, y: view.y + before.y - after.y };
}

export function visibleArea(view: Viewport): Rect {
  const { x, y } = toDetector(view, { x: 0, y: view.height });
  return { x, y, width: view.width / view.zoom, height: view.height / view.zoom };
}

/** What is in view, with no more cells than the screen has pixels. Cells stay put while panning. */
export function visibleGrid(view: Viewport, detector: Size): Grid | undefined {
  const area = intersect(visibleArea(view), rectOf(detector));
  if (!area) return undefined;
  const fewestPixels = Math.sqrt((area.width * area.height) / (0.95 * MOST_CELLS));
  const bin = Math.ceil(Math.max(1 / view.zoom - 0.01, fewestPixels));
  const [x, y] = [Math.floor(area.x / bin), Math.floor(area.y / bin)];
  const [right, top] = [
    Math.ceil((area.x + area.width) / bin),
    Math.ceil((area.y + area.height) / bin),
  ];
  return { x: x * bin, y: y * bin, width: right - x, height: top - y, bin };
}

export function areaOf({ x, y, width, height, bin }: Grid): Rect {
  return { x, y, width: width * bin, height: height * bin };
}
