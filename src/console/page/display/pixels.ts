import type { Grid } from '../../../stars/patch.js';
import { skyFactor, type PictureInfo } from '../../protocol.js';
import type { Link } from '../link.js';
import { useLatest, useSession } from '../session.js';

/** What is being looked at. */
export interface Shown {
  readonly picture: PictureInfo | undefined;
  readonly sky?: PictureInfo | undefined;
  /** What the caption says of the sky. */
  readonly remark?: string;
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

/** Changes whenever the pixels do. */
export function keyOf({ picture, sky }: Shown): unknown[] {
  return [picture?.id, sky?.id];
}

/** Near the median, less the sky. */
export function centreOf(picture: PictureInfo, sky: PictureInfo | undefined): number {
  return picture.centre - (sky ? skyFactor(picture, sky) * sky.centre : 0);
}

/** A tile has the cells' means, nearly; a sample has their corners, exactly. */
export async function fetchCells(
  link: Link,
  kind: 'tile' | 'sample',
  picture: PictureInfo,
  { sky }: Shown,
  grid: Grid,
): Promise<Cells> {
  const centre = centreOf(picture, sky);
  const bytes = await link.bytes({ kind, picture: picture.id, sky: sky?.id, centre, grid });
  const codes = kind === 'tile' ? new Uint16Array(bytes) : undefined;
  const values = codes ? new Float32Array(codes.length) : new Float32Array(bytes);
  for (let i = 0; codes && i < codes.length; i++)
    values[i] = centre + (DISTANCES[(codes[i] ?? 0) >> 1] ?? NaN);
  return { picture, grid, values, ...(codes && { codes }) };
}

export function useCells(
  kind: 'tile' | 'sample',
  shown: Shown,
  grid: Grid | undefined,
): Cells | undefined {
  const { link } = useSession();
  return useLatest(
    [keyOf(shown), grid],
    () => shown.picture && grid && fetchCells(link, kind, shown.picture, shown, grid),
  );
}
