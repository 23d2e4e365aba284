import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PlacedOutput } from '../../src/fits/placed-output.js';
import { packedView } from '../../src/native/view.js';
import { readFits } from '../support/fits.js';
import { scratchFolder } from '../support/home.js';

test('rows may come in any order, but a file that lacks one gets no name', async () => {
  const folder = scratchFolder();
  const write = (name, rows) =>
    PlacedOutput.write(join(folder, name), false, async (output) => {
      const image = { pixelType: 'int32', axes: [2, 3], pixels: [] } as const;
      const room = output.add({ cards: [], image });
      for (const y of rows)
        room.place(packedView(Int32Array.of(y, -y), { width: 2, height: 1 }), y);
    });
  await write('whole.fits', [2, 0, 1]);
  expect([...readFits(join(folder, 'whole.fits')).pixels]).toEqual([0, 0, 1, -1, 2, -2]);
  await expect(write('holed.fits', [2, 0])).rejects.toThrow(/did not get all its pixels/);
  expect(readdirSync(folder)).toEqual(['whole.fits']);
});
