import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { channelArea, detectorOf } from '../../src/camera/detector.js';
import { intersect, pixelsIn } from '../../src/camera/geometry.js';
import { instrumentNames, instrumentNamed } from '../../src/camera/instruments.js';
import { inverse, orientedSize, orientPoint } from '../../src/camera/orientation.js';
import { linesAndPixelsFor } from '../../src/camera/windows.js';
import { range, total } from '../support/maths.js';

describe('properties', () => {
  const orientation = fc.record({ quarterTurns: fc.nat(3), flip: fc.nat(3) });
  const camera = fc
    .tuple(fc.constantFrom(...instrumentNames), orientation, fc.nat(255), fc.nat(1))
    .map(([name, turned, horizontalInversion, verticalInversion]) => ({
      ...instrumentNamed(name),
      ...turned,
      name,
      horizontalInversion,
      verticalInversion,
    }));

  test('the inverse of an orientation undoes it', () => {
    const size = { width: 50, height: 31 };
    fc.assert(
      fc.property(orientation, fc.record({ x: fc.nat(49), y: fc.nat(30) }), (turned, point) => {
        const there = orientPoint(point, size, turned);
        expect(orientPoint(there, orientedSize(size, turned), inverse(turned))).toEqual({
          ...point,
        });
      }),
    );
  });

  test('the channels tile the detector', () => {
    fc.assert(
      fc.property(camera, (one) => {
        const detector = detectorOf(one);
        const areas = detector.chips.flatMap((chip) =>
          chip.channels.map((c) => intersect(channelArea(c, detector), chip.area)),
        );
        expect(total(areas.map(pixelsIn))).toBe(pixelsIn(detector));
        expect(areas.some((a, i) => areas.slice(i + 1).some((b) => intersect(a, b)))).toBe(false);
      }),
    );
  });

  test("the scan converts exactly the lines and pixels that a window's pixels need", () => {
    const side = fc.integer({ min: 1, max: 24 });
    const corner = fc.oneof(fc.nat(2020), fc.integer({ min: 1000, max: 1030 }));
    const window = fc.record({ x: corner, y: corner, width: side, height: side });
    fc.assert(
      fc.property(camera, fc.array(window, { minLength: 1, maxLength: 3 }), (one, windows) => {
        const detector = detectorOf(one);
        const needed = { lines: new Set(), pixels: new Set() };
        for (const { origin, fast, slow } of detector.chips.flatMap((chip) => chip.channels)) {
          for (const { x, y, width, height } of windows) {
            for (let i = 0; i < width * height; i++) {
              const [dx, dy] = [x + (i % width) - origin.x, y + Math.floor(i / width) - origin.y];
              const [line, pixel] = [dx * slow.x + dy * slow.y + 0, dx * fast.x + dy * fast.y + 0];
              if (
                line < 0 ||
                line >= detector.lineCount ||
                pixel < 0 ||
                pixel >= detector.pixelsPerLine
              )
                continue;
              needed.lines.add(line);
              needed.pixels.add(pixel);
            }
          }
        }
        const expand = (runs) =>
          new Set(runs.flatMap(({ first, count }) => range(count).map((i) => first + i)));
        const { lines, pixels } = linesAndPixelsFor(windows, detector);
        expect({ lines: expand(lines), pixels: expand(pixels) }).toEqual(needed);
      }),
    );
  });
});
