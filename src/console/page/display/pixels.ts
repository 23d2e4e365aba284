import type { Rect } from '../../../camera/geometry.js';
import type { Grid, PictureInfo } from '../../protocol.js';
import { useLatest, useSession } from '../session.js';
import { subtractSky, type Sky } from './sky.js';

/** What is being looked at. */
export interface Shown {
  readonly picture: PictureInfo | undefined;
  readonly sky: Sky | undefined;
}

/** In ADU, less the sky, row by row from the bottom; NaN where nothing was read. */
export interface Cells {
  readonly picture: PictureInfo;
  readonly grid: Grid;
  readonly values: Float32Array;
  /** Of a tile: the last bit of each marks saturation. */
  readonly codes?: Uint16Array;
}

const DISTANCES = Float32Array.from({ length: 2 ** 15 }, (_, code) => {
  const magnitude = 2 ** (7 + ((code >> 9) & 31)) * (1 + (code & 511) / 512) - 128;
  return code === 0x7fff ? NaN : code >> 14 ? -magnitude : magnitude;
});

/** The coarsest grid over a rectangle that has at most `side` cells each way. */
export function gridOver({ x, y, width, height }: Rect, side: number): Grid {
  const bin = Math.ceil(Math.max(width, height) / side);
  return { x, y, bin, width: Math.ceil(width / bin), height: Math.ceil(height / bin) };
}

/** A tile has the cells' means, nearly; a sample has their corners, exactly. */
export function useCells(
  kind: 'tile' | 'sample',
  { picture, sky }: Shown,
  grid: Grid | undefined,
): Cells | undefined {
  const { link } = useSession();
  return useLatest([picture?.id, sky?.name, sky?.aduPerSecond[0], grid], () => {
    if (!picture || !grid) return undefined;
    return link.bytes({ kind, picture: picture.id, grid }).then((bytes): Cells => {
      const codes = kind === 'tile' ? new Uint16Array(bytes) : undefined;
      const values = codes ? new Float32Array(codes.length) : new Float32Array(bytes);
      for (let i = 0; codes && i < codes.length; i++)
        values[i] = picture.centre + (DISTANCES[(codes[i] ?? 0) >> 1] ?? NaN);
      if (sky) subtractSky(values, grid, codes ? grid.bin : 1, sky, picture.exposureSeconds);
      return { picture, grid, values, ...(codes && { codes }) };
    });
  });
}
