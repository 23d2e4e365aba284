import { itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import { chipTypes, type ChipType } from './chips.js';
import {
  farCorner,
  inset,
  intersect,
  spanning,
  type Point,
  type Rect,
  type Size,
} from './geometry.js';
import type { Camera, ChipMount } from './instruments.js';
import { orientedSize, orientPoint } from './orientation.js';

/** One output: where its first pixel lies in the frame, and one step of each of its clocks. */
export interface Channel {
  readonly origin: Point;
  readonly fast: Point;
  readonly slow: Point;
}

export interface Chip {
  /** From 1. */
  readonly number: number;
  readonly mount: ChipMount;
  readonly area: Rect;
  /** The area without its border of reference pixels. */
  readonly lightSensitive: Rect;
  /** The chip's own first pixel, with its x as the fast step and its y as the slow one. */
  readonly axes: Channel;
  readonly channels: readonly Channel[];
  readonly gain: number;
  readonly readNoiseElectrons: number;
}

/** The full frame in FITS orientation. */
export interface Detector extends Size {
  readonly chips: readonly Chip[];
  /** Of each channel. */
  readonly lineCount: number;
  readonly pixelsPerLine: number;
}

/** The chip's own coordinates of a channel's pixel. */
type Walk = (channel: number, line: number, pixel: number) => Point;

function stripes(camera: Camera, { sidePixels, inversionBits }: ChipType, width: number): Walk {
  return (channel, line, pixel) => {
    const reversed = (camera.horizontalInversion >> (channel % inversionBits)) & 1;
    return {
      x: channel * width + (reversed ? width - 1 - pixel : pixel),
      y: camera.verticalInversion ? line : sidePixels - 1 - line,
    };
  };
}

function pinwheel(camera: Camera, { sidePixels }: ChipType, width: number): Walk {
  const perQuadrant = camera.channelsPerChip / 4;
  return (channel, line, pixel) =>
    orientPoint(
      { x: (channel % perQuadrant) * width + pixel, y: line },
      { width: sidePixels, height: sidePixels },
      { quarterTurns: Math.floor(channel / perQuadrant), flip: 0 },
    );
}

function step(from: Point, to: Point): Point {
  return { x: to.x - from.x, y: to.y - from.y };
}

const detectors = new WeakMap<Camera, Detector>();

/** Nearly every query and header card asks for it, so it is worked out once. */
export function detectorOf(camera: Camera): Detector {
  const detector = detectors.get(camera) ?? layOut(camera);
  detectors.set(camera, detector);
  return detector;
}

function layOut(camera: Camera): Detector {
  const type: ChipType = chipTypes[camera.chipType];
  const side = type.sidePixels;
  const lineCount = type.pattern === 'stripes' ? side : side / 2;
  const pixelsPerLine = (side * side) / camera.channelsPerChip / lineCount;
  const walk = (type.pattern === 'stripes' ? stripes : pinwheel)(camera, type, pixelsPerLine);

  const columns = camera.mounts.map(({ column }) => column);
  const rows = camera.mounts.map(({ row }) => row);
  const [left, bottom] = [Math.min(...columns), Math.min(...rows)];
  const mosaic = {
    width: (Math.max(...columns) - left + 1) * side,
    height: (Math.max(...rows) - bottom + 1) * side,
  };

  const chips = camera.mounts.map((mount, index): Chip => {
    const place = ({ x, y }: Point): Point =>
      orientPoint(
        {
          x: (mount.column - left) * side + (mount.upsideDown ? side - 1 - x : x),
          y: (mount.row - bottom) * side + (mount.upsideDown ? side - 1 - y : y),
        },
        mosaic,
        camera,
      );
    const axesOf = (at: (line: number, pixel: number) => Point): Channel => {
      const origin = place(at(0, 0));
      return { origin, fast: step(origin, place(at(0, 1))), slow: step(origin, place(at(1, 0))) };
    };
    const area = spanning(place({ x: 0, y: 0 }), place({ x: side - 1, y: side - 1 }));
    return {
      number: index + 1,
      mount,
      area,
      lightSensitive: inset(area, type.referenceBorder),
      axes: axesOf((line, pixel) => ({ x: pixel, y: line })),
      channels: indices(camera.channelsPerChip).map((channel) =>
        axesOf((line, pixel) => walk(channel, line, pixel)),
      ),
      gain: itemAt(camera.gain, index),
      readNoiseElectrons: itemAt(camera.readNoise, index),
    };
  });
  return { ...orientedSize(mosaic, camera), chips, lineCount, pixelsPerLine };
}

/** A rectangle of the frame, with x counted in fast steps from the origin and y in slow ones. */
export function alongAxes(rect: Rect, { origin, fast, slow }: Channel): Rect {
  const stepsTo = (point: Point): Point => {
    const { x, y } = step(origin, point);
    return { x: Math.abs(x * fast.x + y * fast.y), y: Math.abs(x * slow.x + y * slow.y) };
  };
  return spanning(stepsTo(rect), stepsTo(farCorner(rect)));
}

/** The reverse of alongAxes. */
export function inFrame(rect: Rect, { origin, fast, slow }: Channel): Rect {
  const at = ({ x, y }: Point): Point => ({
    x: origin.x + x * fast.x + y * slow.x,
    y: origin.y + x * fast.y + y * slow.y,
  });
  return spanning(at(rect), at(farCorner(rect)));
}

export function channelArea(channel: Channel, { pixelsPerLine, lineCount }: Detector): Rect {
  return inFrame({ x: 0, y: 0, width: pixelsPerLine, height: lineCount }, channel);
}

/** The four strips of a chip's border; none on a chip without reference pixels. */
export function referenceAreas({
  area,
  lightSensitive: inner,
}: Pick<Chip, 'area' | 'lightSensitive'>): Rect[] {
  const border = inner.x - area.x;
  if (border === 0) return [];
  return [
    { ...area, height: border },
    { ...area, y: inner.y + inner.height, height: border },
    { ...inner, x: area.x, width: border },
    { ...inner, x: inner.x + inner.width, width: border },
  ];
}

/** The parts of a rectangle on each chip that it touches. */
export function splitAtChips(rect: Rect, detector: Detector): { chip: Chip; rect: Rect }[] {
  return detector.chips.flatMap((chip) => {
    const part = intersect(rect, chip.area);
    return part ? [{ chip, rect: part }] : [];
  });
}
