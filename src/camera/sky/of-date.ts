// Between ICRS and the apparent place of a date: precession, nutation and the annual aberration.
import {
  BaryState,
  Body,
  C_AUDAY,
  RotateVector,
  Rotation_EQD_EQJ,
  Rotation_EQJ_EQD,
  SphereFromVector,
  Spherical,
  Vector,
  VectorFromSphere,
} from 'astronomy-engine';
import type { Pointing } from './pointing.js';

export type Direction = Pick<Pointing, 'raDegrees' | 'decDegrees'>;

function vectorOf({ raDegrees, decDegrees }: Direction, date: Date): Vector {
  return VectorFromSphere(new Spherical(decDegrees, raDegrees, 1), date);
}

function directionOf(vector: Vector): Direction {
  const { lon, lat } = SphereFromVector(vector);
  return { raDegrees: lon, decDegrees: lat };
}

/** To first order, which is good to 2 milliarcseconds. */
function aberrated({ x, y, z, t }: Vector, sign: 1 | -1): Vector {
  const { vx, vy, vz } = BaryState(Body.Earth, t);
  const share = sign / C_AUDAY;
  return new Vector(x + share * vx, y + share * vy, z + share * vz, t);
}

export function ofDate(icrs: Direction, date: Date): Direction {
  return directionOf(RotateVector(Rotation_EQJ_EQD(date), aberrated(vectorOf(icrs, date), 1)));
}

export function inIcrs(apparent: Direction, date: Date): Direction {
  return directionOf(aberrated(RotateVector(Rotation_EQD_EQJ(date), vectorOf(apparent, date)), -1));
}
