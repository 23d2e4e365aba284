import { describe, expect, onTestFinished, test } from 'vitest';
import { detectorOf } from '../../src/camera/detector.js';
import { defaultReadout, planReadout, scanOf } from '../../src/camera/readout-plan.js';
import { cameraFromEnvironment } from '../../src/config/camera.js';
import { roeClocking } from '../../src/controllers/mpia-roe/clocking.js';
import { native } from '../../src/native/addon.js';
import { newView } from '../../src/native/view.js';
import { viewInFrames } from '../../src/store/frame-buffer.js';
import { useVariables } from '../support/environment.js';
import { scratchFolder } from '../support/home.js';
import { largestDifference } from '../support/maths.js';
import {
  awkwardWindows,
  beforeOrientation,
  errorOfFrames,
  stripesIn,
  wordOfCarmenes,
  wordOfMosaic,
  wordOfStripes,
} from '../support/stripes.js';

/** Two reads from the data generator. Gives the function that fetches a rectangle of both. */
async function generated(camera, subwindows = defaultReadout(camera).subwindows) {
  const readout = { ...defaultReadout(camera), mode: 'rrr-mpia', subwindows };
  const plan = planReadout(camera, readout, roeClocking);
  const name = `/geirs-test-unscrambler-${process.pid}`;
  const segment = native.createSegment(name, 2 ** 27);
  native.removeSegment(name);
  const acquisition = await native.prepareAcquisition(segment, {
    scan: scanOf(camera, plan),
    regions: plan.regions,
    source: { kind: 'generator' },
    schedule: { frameEndSeconds: [0, 0], cycles: 1, cycleSeconds: 0, speed: Infinity },
  });
  await native.armAcquisition(acquisition);
  await native.dropOldExposure(acquisition);
  await native.runAcquisition(acquisition);
  native.releaseAcquisition(acquisition);
  return async (rect) => {
    const copy = newView(Uint16Array, rect, 2);
    await native.copyPixels(
      viewInFrames(segment, plan.regions, rect, { first: 0, count: 2 }),
      copy,
    );
    return copy.data;
  };
}

async function expectStripes(name, variables, [width, height], wordAt) {
  onTestFinished(useVariables({ HOME: scratchFolder(), ...variables }));
  const camera = await cameraFromEnvironment(name);
  expect(detectorOf(camera)).toMatchObject({ width, height });

  const full = await (await generated(camera))({ x: 0, y: 0, width, height });
  const stored = (x, y, read) => full[(read * height + y) * width + x];
  expect(errorOfFrames([width, height], wordAt, stored)).toBe(0);

  const windows = awkwardWindows([width, height]).map((rect, at) => ({ id: at + 1, ...rect }));
  const set = { on: true, windows };
  const fetch = await generated(camera, { software: set, hardware: set, auto: true });
  for (const window of windows) {
    const expected = [0, 1].flatMap((read) => stripesIn(window, wordAt, read));
    expect(largestDifference(await fetch(window), expected), `window ${window.id}`).toBe(0);
  }
}

describe('the unscrambler puts every word in its place', () => {
  test.each(
    [0, 1, 2, 3].flatMap((turns) => [
      [turns, 0],
      [turns, 1 + (turns >> 1)],
    ]),
  )('with %i quarter turns and flip %i', async (turns, flip) => {
    const [hinvdir, vinvdir] = [[0, 170, 13, 255][turns], flip & 1];
    const variables = {
      CAM_DETROT90: turns,
      CAM_DETXYFLIP: flip,
      CAM_HINVDIR: hinvdir,
      CAM_VINVDIR: vinvdir,
    };
    await expectStripes('sidecar', variables, [2048, 2048], (x, y) =>
      wordOfStripes(...beforeOrientation(x, y, [2048, 2048], turns, flip), { hinvdir, vinvdir }),
    );
  });

  test.each([
    ['panic', { CAM_HINVDIR: 2 }, { side: 4096, channels: 64, hinvdir: 2 }, 2, 0],
    ['panic', { CAM_NQCHAN: 16 }, { side: 4096, channels: 16 }, 2, 0],
    ['luci2', { CAM_NQCHAN: 4 }, { side: 2048, channels: 4, hinvdir: 170 }, 1, 1],
    ['carmenes', { CAM_NDET: 1 }, { side: 2048 }, 1, 2],
  ])('on %s with %o', async (name, env, chip, turns, flip) => {
    const shape = [chip.side, chip.side];
    await expectStripes(name, env, shape, (x, y) =>
      wordOfStripes(...beforeOrientation(x, y, shape, turns, flip), chip),
    );
  });

  test("on CARMENES's two chips", () =>
    expectStripes('carmenes', {}, [4096, 2048], wordOfCarmenes));

  test('on the mosaic', () => expectStripes('aip', {}, [4096, 4096], wordOfMosaic));

  test("on HAWAII-2's pinwheel", async () => {
    await expectStripes('nirvana', {}, [2048, 2048], (x, y) => {
      const quadrant = x < 1024 ? (y < 1024 ? 0 : 1) : y < 1024 ? 3 : 2;
      const [across, line] = beforeOrientation(x, y, [2048, 2048], quadrant, 0);
      return [8 * quadrant + (across >> 7), line, across % 128];
    });
  });
});
