// prettier-ignore
const MAPS = {
  grey: [[0, 0, 0], [255, 255, 255]],
  heat: [[0, 0, 0], [170, 20, 0], [255, 150, 0], [255, 255, 220]],
  ocean: [[4, 6, 40], [25, 85, 150], [40, 175, 150], [245, 240, 120]],
  rainbow: [[60, 0, 110], [0, 70, 255], [0, 220, 220], [30, 200, 30], [255, 230, 0], [255, 90, 0]],
};
export type MapName = keyof typeof MAPS;
export const mapNames = Object.keys(MAPS) as MapName[];

/** Red, green and blue for a share from 0 to 1. */
export function colourAt(map: MapName, share: number): number[] {
  const stops = MAPS[map];
  const along = share * (stops.length - 1);
  const [from = [], to = from] = stops.slice(Math.floor(along));
  return from.map((part, index) => Math.round(part + ((to[index] ?? 0) - part) * (along % 1)));
}
