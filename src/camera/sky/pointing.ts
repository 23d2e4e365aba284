import { padded, sum } from '../../support/numbers.js';

export interface Pointing {
  readonly raDegrees: number;
  readonly decDegrees: number;
  readonly equinox: number;
}

/** On the plane that touches the sky at the pointing. */
export interface Offset {
  readonly eastArcsec: number;
  readonly northArcsec: number;
}

const RADIANS_PER_DEGREE = Math.PI / 180;
const RADIANS_PER_ARCSEC = RADIANS_PER_DEGREE / 3600;

export const sine = (degrees: number): number => Math.sin(degrees * RADIANS_PER_DEGREE);
export const cosine = (degrees: number): number => Math.cos(degrees * RADIANS_PER_DEGREE);
const angleOf = (y: number, x: number): number => Math.atan2(y, x) / RADIANS_PER_DEGREE;

/** From 0 up to 360. */
export function wrapped(degrees: number): number {
  return ((degrees % 360) + 360) % 360;
}

export function offsetBy(from: Pointing, { eastArcsec, northArcsec }: Offset): Pointing {
  const [east, north] = [eastArcsec * RADIANS_PER_ARCSEC, northArcsec * RADIANS_PER_ARCSEC];
  const outwards = cosine(from.decDegrees) - north * sine(from.decDegrees);
  const upwards = sine(from.decDegrees) + north * cosine(from.decDegrees);
  return {
    ...from,
    raDegrees: wrapped(from.raDegrees + angleOf(east, outwards)),
    decDegrees: angleOf(upwards, Math.hypot(east, outwards)),
  };
}

/** Within a quarter turn. The other half of the sky projects onto the same plane. */
export function isOnSameSide(from: Pointing, to: Pointing): boolean {
  const across = cosine(to.decDegrees) * cosine(to.raDegrees - from.raDegrees);
  return sine(from.decDegrees) * sine(to.decDegrees) + cosine(from.decDegrees) * across > 0;
}

/** The inverse of `offsetBy`: the TAN projection. */
export function offsetBetween(from: Pointing, to: Pointing): Offset {
  const turn = to.raDegrees - from.raDegrees;
  const [across, up] = [cosine(to.decDegrees) * cosine(turn), sine(to.decDegrees)];
  const scale =
    (sine(from.decDegrees) * up + cosine(from.decDegrees) * across) * RADIANS_PER_ARCSEC;
  return {
    eastArcsec: (cosine(to.decDegrees) * sine(turn)) / scale,
    northArcsec: (cosine(from.decDegrees) * up - sine(from.decDegrees) * across) / scale,
  };
}

/** Where the sum of their directions points. */
export function meanPointing(places: readonly Pointing[]): Pointing {
  const [x = 0, y = 0] = [cosine, sine].map((part) =>
    sum(places.map(({ raDegrees, decDegrees }) => cosine(decDegrees) * part(raDegrees))),
  );
  const z = sum(places.map(({ decDegrees }) => sine(decDegrees)));
  return {
    raDegrees: wrapped(angleOf(y, x)),
    decDegrees: angleOf(z, Math.hypot(x, y)),
    equinox: 2000,
  };
}

export interface Horizontal {
  readonly hourAngleDegrees: number;
  readonly altitudeDegrees: number;
  /** From the south, through the west. */
  readonly azimuthDegrees: number;
  readonly parallacticDegrees: number;
  /** After Kasten and Young (1989); undefined below the horizon. */
  readonly airmass: number | undefined;
}

/** As in the original, the coordinates are not precessed to the date. */
export function horizontalOf(
  { raDegrees, decDegrees: dec }: Pointing,
  siderealSeconds: number,
  latitude: number,
): Horizontal {
  const hourAngle = wrapped(siderealSeconds / 240 - raDegrees + 180) - 180;
  const up = sine(latitude) * sine(dec) + cosine(latitude) * cosine(dec) * cosine(hourAngle);
  const south = sine(latitude) * cosine(dec) * cosine(hourAngle) - cosine(latitude) * sine(dec);
  const west = cosine(dec) * sine(hourAngle);
  const altitude = angleOf(up, Math.hypot(south, west));
  return {
    hourAngleDegrees: hourAngle,
    altitudeDegrees: altitude,
    azimuthDegrees: wrapped(angleOf(west, south)),
    parallacticDegrees: angleOf(
      cosine(latitude) * sine(hourAngle),
      sine(latitude) * cosine(dec) - cosine(latitude) * sine(dec) * cosine(hourAngle),
    ),
    airmass:
      altitude < 0 ? undefined : Math.max(1 / (up + 0.50572 * (altitude + 6.07995) ** -1.6364), 1),
  };
}

/** Rounds first, so that the seconds never read 60. */
function sexagesimal(value: number, decimals: number, period = Infinity): string {
  const steps = Math.round(Math.abs(value) * 3600 * 10 ** decimals);
  const seconds = ((steps % (60 * 10 ** decimals)) / 10 ** decimals).toFixed(decimals);
  const minutes = Math.floor(steps / (60 * 10 ** decimals));
  return [
    padded(Math.floor(minutes / 60) % period, 2),
    padded(minutes % 60, 2),
    seconds.padStart(decimals > 0 ? decimals + 3 : 2, '0'),
  ].join(':');
}

export function formatRa({ raDegrees }: Pointing, decimals = 2): string {
  return sexagesimal(raDegrees / 15, decimals, 24);
}

export function formatDec({ decDegrees }: Pointing, decimals = 1): string {
  return `${decDegrees < 0 ? '-' : '+'}${sexagesimal(decDegrees, decimals)}`;
}

/** The sign comes from the text, since -0 degrees has one. */
export function fromSexagesimal(parts: readonly string[]): number {
  const size = parts.reduce(
    (total, part, place) => total + Math.abs(Number(part)) / 60 ** place,
    0,
  );
  return parts[0]?.startsWith('-') ? -size : size;
}
