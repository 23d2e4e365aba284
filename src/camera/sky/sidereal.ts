import { SiderealTime } from 'astronomy-engine';
import { siteOf, type Sited } from '../sites.js';
import { horizontalOf, wrapped, type Horizontal, type Pointing } from './pointing.js';

export function siderealSeconds(date: Date, longitudeDegrees: number): number {
  return wrapped(SiderealTime(date) * 15 + longitudeDegrees) * 240;
}

/** Undefined where the site's position is not known. */
export function seenFrom(camera: Sited, pointing: Pointing, date: Date): Horizontal | undefined {
  const { position } = siteOf(camera);
  if (!position) return undefined;
  return horizontalOf(
    pointing,
    siderealSeconds(date, position.longitudeDegrees),
    position.latitudeDegrees,
  );
}
