// Windows that tell their corner with SUBSTRT1 and SUBSTRT2, as JWST's do.
import { parseSection, type Rect, type Size } from '../camera/geometry.js';
import type { Header } from './header.js';

const USUAL_CHIP = { width: 2048, height: 2048 };

interface Image extends Size {
  readonly header: Header;
}

export interface Subarray {
  readonly place: Rect;
  readonly chip: Size;
}

const chipOf = (header: Header): Size => parseSection(header.text('DETSIZE') ?? '') ?? USUAL_CHIP;

/** A DETSEC that says otherwise holds. MIRI has the cards, but another kind of chip. */
function claimsCorner(header: Header): boolean {
  const section = parseSection(header.text('DETSEC') ?? '');
  const [x, y] = [header.number('SUBSTRT1'), header.number('SUBSTRT2')];
  return (
    header.value('SUBSTRT1', 'SUBSTRT2') !== undefined &&
    (!section || (section.x + 1 === x && section.y + 1 === y)) &&
    header.text('INSTRUME') !== 'MIRI'
  );
}

function faultAlong(header: Header, axis: number, size: number, side: number): string | undefined {
  const keyword = `SUBSTRT${axis}`;
  const [start = NaN, stated = size] = [header.number(keyword), header.number(`SUBSIZE${axis}`)];
  const card = header.shown(keyword);
  if (card === undefined) return `${keyword} is missing`;
  if (!Number.isInteger(start) || start < 1) return `${card} is no pixel, counted from 1`;
  if (start - 1 + size > side) return `${size} pixels from ${card} do not fit on a chip of ${side}`;
  return stated === size ? undefined : `SUBSIZE${axis} = ${stated}, but it has ${size} pixels`;
}

/** Why the image cannot lie where its cards say. */
export function subarrayFaultOf({ header, width, height }: Image): string | undefined {
  if (!claimsCorner(header)) return undefined;
  const chip = chipOf(header);
  return faultAlong(header, 1, width, chip.width) ?? faultAlong(header, 2, height, chip.height);
}

/** Undefined unless the cards are there, and can be true. */
export function subarrayOf(image: Image): Subarray | undefined {
  const { header, width, height } = image;
  if (!claimsCorner(header) || subarrayFaultOf(image) !== undefined) return undefined;
  const [x = 1, y = 1] = [header.number('SUBSTRT1'), header.number('SUBSTRT2')];
  return { place: { x: x - 1, y: y - 1, width, height }, chip: chipOf(header) };
}
