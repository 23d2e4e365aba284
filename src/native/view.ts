import type { Rect, Run, Size } from '../camera/geometry.js';
import { native, type PixelArray, type View } from './addon.js';

/** The stored value of an image pixel that has no result. */
export const BLANK = 2147483647;

export function packedView<Data extends View['data']>(
  data: Data,
  { width, height }: Size,
  planes = 1,
): View<Data> {
  return { data, offset: 0, width, height, planes, rowStride: width, planeStride: width * height };
}

export function newView<Data extends PixelArray>(
  ArrayType: new (length: number) => Data,
  size: Size,
  planes = 1,
): View<Data> {
  const data = new ArrayType(size.width * size.height * planes);
  native.adviseHugePages(data);
  return packedView(data, size, planes);
}

/** The part of a view that shows `part`, where the whole view shows `whole`. */
export function cropView<V extends View>(view: V, whole: Rect, part: Rect): V {
  const offset = view.offset + (part.y - whole.y) * view.rowStride + (part.x - whole.x);
  return { ...view, offset, width: part.width, height: part.height };
}

export function planesOf<V extends View>(view: V, { first, count }: Run): V {
  return { ...view, offset: view.offset + first * view.planeStride, planes: count };
}

export function upsideDown<V extends View>(view: V): V {
  const offset = view.offset + (view.height - 1) * view.rowStride;
  return { ...view, offset, rowStride: -view.rowStride };
}
