/** Such as `2026-12-20 21:03:59`. The original's logs are in local time. */
export function localSecond(timeMs: number): string {
  const shiftMs = new Date(timeMs).getTimezoneOffset() * 60_000;
  return new Date(timeMs - shiftMs).toISOString().slice(0, 19).replace('T', ' ');
}

/** Such as `2026-12-20T21:03:59+0100`. */
export function localSecondWithZone(timeMs: number): string {
  const minutesEast = -new Date(timeMs).getTimezoneOffset();
  const zone = new Date(Math.abs(minutesEast) * 60_000).toISOString().slice(11, 16);
  return `${localSecond(timeMs).replace(' ', 'T')}${minutesEast < 0 ? '-' : '+'}${zone.replace(':', '')}`;
}

export function localMinute(timeMs: number): string {
  return localSecond(timeMs).slice(0, -3);
}
