import { isNumeral, padded } from '../../support/numbers.js';

export function duration(seconds: number): string {
  const whole = Math.max(Math.ceil(seconds), 0);
  if (whole < 100) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 100
    ? `${minutes} min ${whole % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function universalTime(ms: number): string {
  return new Date(ms).toISOString().slice(11, 19);
}

export function timeOfDay(seconds: number): string {
  const whole = Math.floor(seconds) % 86_400;
  return [whole / 3600, (whole / 60) % 60, whole % 60]
    .map((part) => padded(Math.floor(part), 2))
    .join(':');
}

/** With five digits, but every one before the point. */
export function brief(value: number): string {
  return String(Math.abs(value) >= 1e5 ? Math.round(value) : Number(value.toPrecision(5)));
}

export function signed(value: number, decimals: number): string {
  const digits = Math.abs(value).toFixed(decimals);
  return `${value < 0 && Number(digits) > 0 ? '−' : '+'}${digits}`;
}

export function fileName(path: string): string {
  return path.split('/').at(-1) ?? '';
}

/** Undefined unless it is a plain number within the bounds. `2,5` is none. */
export function numberIn(text: string, least: number, most: number): number | undefined {
  const value = isNumeral(text.trim()) ? Number(text) : NaN;
  return value >= least && value <= most ? value : undefined;
}
