import { expect, test } from 'vitest';
import { aperturesOf } from '../../src/calibrate/measure/apertures.js';
import { badBits } from '../../src/calibrate/measure/bad-pixels.js';
import { crossTalkOf } from '../../src/calibrate/measure/cross-talk.js';
import { resetIn } from '../../src/calibrate/measure/dark-look.js';
import { rateErrorOf } from '../../src/calibrate/measure/dark-tiles.js';
import { flatMapsOf } from '../../src/calibrate/measure/flat-maps.js';
import { lineGapOf } from '../../src/calibrate/measure/line-gap.js';
import { spectrumOf } from '../../src/calibrate/measure/spectrum.js';
import { beyondChance } from '../../src/calibrate/measure/telegraph.js';
import { SIGNAL_UNIT_ADU } from '../../src/calibrate/measure/typical-curve.js';
import { realCard, textCard } from '../../src/fits/card.js';
import { Header } from '../../src/fits/header.js';
import { conditionsOf, otherConditions } from '../../src/reduce/conditions.js';
import { randomNumbers } from '../../src/support/numbers.js';

function conditions(values) {
  const cardOf = ([keyword, value]) =>
    (typeof value === 'string' ? textCard : realCard)(keyword, value, '');
  return conditionsOf(new Header(Object.entries(values).map(cardOf)));
}
const between = (one, other) => otherConditions(conditions(one), conditions(other));

test('conditions are compared as numbers, and may differ by their whole tolerance', () => {
  const usual = { ASICGAIN: 8, DETTEMP: '77.01', B_DSUB1: 0.5 };
  expect(between(usual, { ASICGAIN: '8', DETTEMP: '77.02', B_DSUB1: 0.502 })).toBeUndefined();
  expect(between(usual, { DETTEMP: '79' })).toContain('DETTEMP = 77.01, not 79');
  expect(between({ ASICGAIN: 'low' }, { ASICGAIN: 'high' })).toContain('low, not high');
});

test('a stated gain is compared with the stated one, never with the measured one', () => {
  expect(between({ EGAIN: 2 }, { EGAIN: 4 })).toBe('another gain (EGAIN = 2, not 4)');
  for (const EGAIN1 of [1.8, 0]) expect(between({ EGAIN1: 2 }, { EGAIN1 })).toBeUndefined();
  const measured = [realCard('CALVERS', 1, ''), realCard('GAIN', 4, '')];
  const kept = conditions({ GAIN: 2 }).map(({ card }) => card);
  const applied = (cards, GAIN) =>
    otherConditions(conditionsOf(new Header(cards)), conditions({ GAIN }));
  expect(applied([...measured, ...kept], 4)).toContain('GAIN = 2, not 4');
  expect([applied([...measured, ...kept], 2), applied(measured, 2)]).toEqual([
    undefined,
    undefined,
  ]);
});

test('where no pixel has filled, each is usable as far as it got', () => {
  const sums = new Proxy(
    {},
    { get: (_, name) => new Float32Array(4).fill(name === 'peak' ? 0.5 : 0) },
  );
  const { depthAdu } = flatMapsOf(sums, { quadratic: 0, cubic: 0, usableShare: 1 }, 0, () => true);
  expect(depthAdu[0]).toBe(SIGNAL_UNIT_ADU / 2);
});

function normalNumbers(seed) {
  const random = randomNumbers(seed);
  return () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

const [WIDTH, LINES] = [32, 128];

/** White noise of 1. A hum is a frequency, an rms, and how many of the channels have it. */
function darkImages(count, gap, hums, isReversed = (channel) => channel < 0) {
  const [normal, rect] = [normalNumbers(1), { x: 0, y: 0, width: count * WIDTH, height: LINES }];
  return [0, 1, 2, 3].map((turn) => {
    const pixels = new Float32Array(rect.width * LINES).map((_, at) => {
      const channel = Math.floor(at / WIDTH) % count;
      const place = isReversed(channel) ? WIDTH - 1 - (at % WIDTH) : at % WIDTH;
      const time = Math.floor(at / rect.width) * (WIDTH + gap) + place;
      let value = normal();
      for (const [frequency, rms, channels = count] of hums)
        if (channel < channels)
          value += Math.SQRT2 * rms * Math.sin(2 * Math.PI * frequency * time + 5 * turn * rms);
      return value;
    });
    return { rect, pixels, keptShare: 1, interval: 1, reference: undefined };
  });
}

function linesOf(count, hums, scan = {}, isReversed = undefined) {
  const known = { outputs: { count, width: WIDTH }, reversed: [], givenGap: 8 };
  return spectrumOf(darkImages(count, 8, hums, isReversed), { ...known, ...scan }, 0).lines;
}
const near = (truth, reach) => expect.toSatisfy((value) => Math.abs(value - truth) < reach);
const lineAt = (frequency, rms) => ({
  frequency: { value: near(frequency, 1e-4) },
  rms: { value: near(rms, 0.08 * rms) },
});

test('a slow hum is found, and none is taken for a fast one', () => {
  const cycle = 1 / (LINES * (WIDTH + 8));
  expect(linesOf(2, [[8 * cycle, 3]])).toMatchObject([lineAt(8 * cycle, 3)]);
  expect(linesOf(2, [[2.7 * cycle, 20]]).filter(({ rms }) => rms.value > 0.0025 * 20)).toEqual([]);
});

test('lines a multiple of the line rate apart are merged only if the gap is in doubt', () => {
  const hums = [
    [0.01, 2],
    [0.035, 1.5],
    [0.09, 1],
  ];
  expect(linesOf(2, hums)).toMatchObject(hums.map(([frequency, rms]) => lineAt(frequency, rms)));
  expect(linesOf(2, [[0.06, 2]], { reversed: undefined, givenGap: undefined })).toHaveLength(1);
});

test('a line in half of the channels has its rms over all, and needs directions to be unshared', () => {
  expect(linesOf(16, [[0.11, 2, 8]])).toMatchObject([
    { ...lineAt(0.11, Math.SQRT2), isShared: false },
  ]);
  const [line] = linesOf(
    8,
    [[0.11, 2]],
    { reversed: undefined },
    (channel) => channel % 4 > 0 && channel % 4 < 3,
  );
  expect(line.isShared).not.toBe(false);
});

test('a hum does not pass a gap that is too long to try for a shorter one', () => {
  const gapFor = (gap) => {
    const normal = normalNumbers(2);
    let slow = 0;
    const inTime = new Float32Array(2048 * (WIDTH + gap)).map(
      (_, time) => (slow = 0.97 * slow + 0.25 * normal()) + 2 * Math.sin((2 * Math.PI * time) / 9),
    );
    return lineGapOf([inTime.filter((_, time) => time % (WIDTH + gap) < WIDTH)], WIDTH, undefined);
  };
  expect([gapFor(12).pixels?.value, gapFor(30).pixels]).toEqual([12, undefined]);
});

test('cross-talk is measured even if the ghosts are hot themselves', () => {
  const [normal, area] = [normalNumbers(3), { x: 0, y: 0, width: 4 * WIDTH, height: 64 }];
  const rate = new Float32Array(area.width * area.height).map(normal);
  for (let line = 0; line < area.height; line++) {
    for (const channel of [0, 1, 2, 3])
      rate[line * area.width + channel * WIDTH + 9] +=
        [5000, 400][Math.abs(channel - (line % 4))] ?? 0;
  }
  const bad = Uint8Array.from(rate, (value) => (value > 10 ? badBits.hot : 0));
  const piece = { area, lit: area, chip: {}, darks: [{ times: [0, 1] }] };
  const { next, others } = crossTalkOf(piece, { rate, bad }, { count: 4, width: WIDTH }, []);
  expect([next.value, others.value]).toEqual([near(0.08, 2e-4), near(0, 2e-4)]);
});

test('pick-up is no part of the white noise that apertures are compared with', async () => {
  const images = darkImages(4, 8, [[0.11, 2]]);
  const { raw } = await aperturesOf(images, images[0].rect, async () => undefined);
  expect(raw[0]).toMatchObject({ side: 1, ratio: { value: near(Math.hypot(1, 2), 0.05) } });
});

test('a hum that changes its phase is no reset', () => {
  const normal = normalNumbers(4);
  const phases = [0, 0.3, 0, 0.4, 0.1, 3, 0.2, 0, 0.3, 0.1];
  const sampleWith = (resetNoise) =>
    Array.from({ length: 300 }, (_, pixel) => {
      const level = resetNoise * normal();
      return Float64Array.from(
        phases,
        (phase, read) => normal() + 5 * Math.sin(pixel + phase) + (read > 7 ? level : 0),
      );
    });
  const times = [...phases.keys()];
  expect([0, 5].map((noise) => resetIn(sampleWith(noise), times, 1)?.read)).toEqual([undefined, 7]);
});

test('two darks that agree by chance are as uncertain as their wandering levels make them', () => {
  const ramp = { times: [0, 1, 2, 3], levels: [1, -1, -1, 1] };
  expect(rateErrorOf([ramp, ramp])).toBeCloseTo(Math.sqrt(4 / 2 / 5 / 2));
});

test('telegraph pixels that chance explains give no step or rate', () => {
  const countOf = (length) =>
    beyondChance([{ pixels: Array.from({ length }), byChance: 8 }]).length;
  expect([12, 40].map(countOf)).toEqual([0, 40]);
});
