/** Such as `2026-12-20 21:03:59`. The original's logs are in local time. */
export function localSecond(timeMs: number): string {
  const shiftMs = new Date(timeMs).getTimezoneOffset() * 60_000;
  return new Date(timeMs - shiftMs).toISOString().slice(0, 19).replace('T', ' ');
}

export function localMinute(timeMs: number): string {
  return localSecond(timeMs).slice(0, -3);
}
