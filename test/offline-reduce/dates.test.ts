import { expect, test } from 'vitest';
import { Lab } from '../support/lab.js';

test('the dates of several ramps run from the earliest to the latest, in any order', async () => {
  const lab = await Lab.with(`
    for name, day, hour in ('a', 20, 23), ('b', 21, 1), ('c', 21, 2):
        mjd, date = 61374 + day + hour / 24, f'2026-12-{day}'
        ramp(f'{name}.fits', [1000, 1100, 1200], UT=3600 * hour, STOP_INT=3600 * hour + 60, **{'DATE-OBS': f'{date}T{hour:02}:00:00', 'DATE-END': f'{date}T{hour:02}:01:00'})
        ramp(f'split-{name}.fits', [1000, 1100, 1200], **{'DATE-OBS': date, 'TIME-OBS': f'{hour:02}:00:00', 'TIME-END': f'{hour:02}:01:00'})
        ramp(f'mjd-{name}.fits', [1000, 1100, 1200], **{'MJD-OBS': round(mjd, 2), 'MJD-END': round(mjd + 0.01, 2)})`);
  const whole = { 'DATE-OBS': '2026-12-20T23:00:00', 'DATE-END': '2026-12-21T02:01:00' };
  const cases = {
    '{c,b,a}.fits --combine': { ...whole, UT: 82_800, STOP_INT: 7260 },
    '{b,c,a}.fits': whole,
    '{a,b,c}.fits --combine': whole,
    'split-{c,a,b}.fits --combine': { 'TIME-OBS': '23:00:00', 'TIME-END': '02:01:00' },
    'mjd-{c,b,a}.fits --combine': { 'MJD-OBS': 61_394.96, 'MJD-END': 61_395.09 },
  };
  for (const [args, cards] of Object.entries(cases))
    expect((await lab.reduce(args)).header, args).toMatchObject(cards);
});
