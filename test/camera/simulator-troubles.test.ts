// The simulator's clouds, telegraph pixels, snowballs and spill, as its raw frames show them.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { largestDifference, mean, range, spread } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const GAIN = 2.21;
const SIDE = 200;

/** Six reads, 2 s apart, of a window. With the same seed, two ramps differ only by their settings. */
async function rampsOf(scene) {
  const geirs = await borrow('luci1');
  await geirs.send(`subwin auto 1 101 101 ${SIDE} ${SIDE}; ctype srr 6; itime 10; sim ${scene}`);
  const ramp = async (settings = '') => {
    await geirs.send(`sim seed 3 ${settings}; read; sync`);
    const raw = await geirs.save('-S -1');
    return range(6).map((read) => raw.plane(read));
  };
  return { geirs, ramp };
}

const electronsBetween = (from, to) => to.map((adu, i) => (adu - from[i]) * GAIN);

test('clouds dim the light for their stretch, and the photon noise with it', async () => {
  const { ramp } = await rampsOf('ideal on scene flat flux 1000');
  const dark = await ramp('flux 0');
  const frames = await ramp('flux 1000 clouds 0.2 3 6.5');
  // The same read noise is in both ramps.
  const light = frames.map((frame, read) => electronsBetween(dark[read], frame));
  [2000, 1200, 400, 1600, 2000].forEach((expected, read) => {
    const arrived = light[read + 1].map((electrons, i) => electrons - light[read][i]);
    expect(Math.abs(mean(arrived) - expected)).toBeLessThan(1.5);
    expect(spread(arrived) / Math.sqrt(expected)).toBeCloseTo(1, 1);
  });
});

test.each(['ideal off', 'flaws on'])('clouds leave the dark current, with %s', async (detector) => {
  const { ramp } = await rampsOf(`${detector} scene dark`);
  const dark = await ramp();
  expect(largestDifference((await ramp('scene stars clouds 0 0 99'))[5], dark[5])).toBe(0);
});

test('clouds are shown while they are on, checked, and leave `c` to cosmics', async () => {
  const geirs = await borrow('luci1');
  const usual = await geirs.send('sim');
  expect(await geirs.send('sim cl 0.2 3 6.5')).toBe(`${usual} clouds 0.2 3 6.5`);
  expect(await geirs.error('sim clouds 2 3 4')).toMatch(/the light must be from 0 to 1/);
  expect(await geirs.error('sim clouds 0.5 4 4')).toMatch(/must end after they start/);
  expect(await geirs.error('sim clouds 0.5 4')).toMatch(/the end of the clouds is missing/);
  expect(await geirs.send('sim clouds off')).toBe(usual);
  expect(await geirs.send('sim c 7')).toMatch(/cosmics 7 /);
});

test('a share of the pixels switches between two levels, at the rate asked for', async () => {
  const { geirs, ramp } = await rampsOf('ideal on scene flat');
  const steady = await ramp();
  const frames = await ramp('telegraph 0.25 70 4');
  const levels = frames.map((frame, read) => electronsBetween(steady[read], frame));
  expect(levels.every((all) => all.every((e) => e === 0 || Math.abs(e - 70) < GAIN))).toBe(true);
  const shareOf = (has) => range(SIDE ** 2).filter(has).length / SIDE ** 2 / 0.25;
  const isHigh = (read, i) => levels[read][i] > 0;
  for (const read of [0, 5]) expect(shareOf((i) => isHigh(read, i))).toBeCloseTo(0.5, 1);
  // One, three or five switches, where 2 s bring half a switch on average.
  const odd = Math.exp(-0.5) * (0.5 + 0.5 ** 3 / 6 + 0.5 ** 5 / 120);
  expect(Math.abs(shareOf((i) => isHigh(2, i) !== isHigh(3, i)) - odd)).toBeLessThan(0.02);
  expect(await geirs.send('sim')).toMatch(/ telegraph 0.25 70 4$/);
  expect(await geirs.error('sim telegraph 0.1 70 0')).toMatch(/time on a level must be from/);
  expect(largestDifference((await ramp('telegraph off'))[5], steady[5])).toBe(0);
});

test('a snowball brings its core and its halo in one difference', async () => {
  const { geirs, ramp } = await rampsOf('ideal on scene dark');
  const dark = await ramp();
  const frames = await ramp('snowballs 10');
  const charge = frames.map((frame, read) => electronsBetween(dark[read], frame));
  const read = charge.findIndex((all) => all.some((electrons) => electrons > 9e4));
  const step = charge[read].map((electrons, i) => electrons - charge[read - 1][i]);
  // The core may saturate, so the centre is the middle of the brightest pixels.
  const core = range(SIDE ** 2).filter((i) => step[i] > 2e4);
  const centre = Math.round(mean(core));
  const peak = step[centre + 4] * 81;
  expect(peak > 1e5 && peak < 1e6).toBe(true);
  for (const [dx, dy] of [
    [-4, 0],
    [3, 4],
    [0, -10],
    [-12, 9],
    [20, 0],
  ]) {
    const [i, expected] = [centre + dx + dy * SIDE, peak / (1 + (dx ** 2 + dy ** 2) / 2) ** 2];
    expect(Math.abs(step[i] - expected)).toBeLessThan(2 * GAIN);
    expect(Math.abs(charge[5][i] - step[i])).toBeLessThan(2 * GAIN);
  }
  expect(step[centre + 15 + 15 * SIDE]).toBe(0);
  expect(await geirs.send('sim')).toMatch(/ snowballs 10$/);
  expect(await geirs.error('sim snowballs -1')).toMatch(/snowballs must be from 0 to 10000/);
});

test('a window shows the clouds, telegraph pixels and snowballs of a larger one', async () => {
  const { geirs, ramp } = await rampsOf('clouds 0.5 1 5 telegraph 0.1 70 2 snowballs 500');
  const large = (await ramp())[5];
  await geirs.send('subwin auto 1 151 161 40 30');
  const part = range(40 * 30).map((i) => large[(60 + Math.floor(i / 40)) * SIDE + 50 + (i % 40)]);
  expect(largestDifference((await ramp())[5], part)).toBe(0);
});

/** The charge after five equal portions, if each well passes on what is too much at each read. */
function spilled(portions, well) {
  let charge = portions.map(() => 0);
  for (let read = 1; read < 6; read++) {
    const held = charge.map((electrons, i) => electrons + portions[i]);
    const excess = (i) => Math.max((held[i] ?? 0) - well, 0);
    const received = (i) => mean([i - 1, i + 1, i - SIDE, i + SIDE].map(excess));
    charge = held.map((electrons, i) => electrons - excess(i) + received(i));
  }
  return charge;
}

test.each([
  ['ideal on', 63_000, (adu) => adu, 0.02],
  ['flaws on', 45_000, (adu) => adu + 2.8e-6 * adu ** 2 + 2e-11 * adu ** 3, 0.06],
])('a full pixel spills into its neighbours, with %s', async (detector, wellAdu, linear, error) => {
  const { geirs, ramp } = await rampsOf(`${detector} flux 0 cosmics 0`);
  writeFileSync(geirs.home.path('star.list'), '100 200 200 9.5\n');
  const chargeOf = (frames) => frames[5].map((adu, i) => GAIN * linear(adu - frames[0][i]));
  const dimmed = chargeOf(await ramp(`stars ${geirs.home.path('star.list')} clouds 0.1 0 99`));
  const plain = await ramp('clouds off');
  const frames = await ramp('spill on');
  const well = GAIN * linear(wellAdu);
  const expected = spilled(
    dimmed.map((electrons) => (electrons * 10) / 5),
    well,
  );
  const [before, after] = [plain, frames].map(chargeOf);
  const rim = range(SIDE ** 2).filter(
    (i) => expected[i] < 0.9 * well && expected[i] > 10 * dimmed[i] + 5000,
  );
  expect(rim.length).toBeGreaterThan(5);
  const gained = mean(rim.map((i) => after[i] - before[i]));
  expect(Math.abs(gained / mean(rim.map((i) => expected[i] - 10 * dimmed[i])) - 1)).toBeLessThan(
    error,
  );
  // Far from the star, and before its pixels are full, nothing changes.
  expect(largestDifference(frames[5].subarray(0, 80 * SIDE), plain[5].subarray(0, 80 * SIDE))).toBe(
    0,
  );
  expect(largestDifference(frames[0], plain[0])).toBe(0);
  expect(await geirs.send('sim sp max')).toMatch(/speed max .* spill on$/);
  expect(await geirs.send('sim spi off')).not.toMatch(/spill/);
});
