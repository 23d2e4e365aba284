import { SiderealTime } from 'astronomy-engine';
import { wrapped } from './pointing.js';

export function siderealSeconds(date: Date, longitudeDegrees: number): number {
  return wrapped(SiderealTime(date) * 15 + longitudeDegrees) * 240;
}
