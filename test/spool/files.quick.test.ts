// A spool's files and its ring, at moments that an instance meets only by chance.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SpoolWriter } from '../../src/cmdserver/spool/spool-writer.js';
import { textCard } from '../../src/fits/card.js';
import { packedView } from '../../src/native/view.js';
import { Snapshot } from '../../src/store/frame-buffer.js';
import { readSpoolNote } from '../../src/store/spool-notes.js';
import { readFits } from '../support/fits.js';
import { root, scratchFolder } from '../support/home.js';

const FRAMES = 5;

/** The sample, and a ring that is full of sevens. Its oldest frame is the next of those at each look. */
async function sample(oldest: number[]) {
  const folder = scratchFolder();
  for (const ending of ['.json', '.times', '_win1.fits'])
    fs.copyFileSync(`${root}/test/samples/spool-1${ending}`, join(folder, `spool${ending}`));
  const { note, files } = await readSpoolNote(join(folder, 'spool.json'));
  const [cube] = files.cubes;
  const exposure = { ...note.exposure, spool: { ...files.spool, places: 2 } };
  const buffer = {
    exposure,
    segment: new Uint16Array(cube.frameBytes).fill(7),
    arrivalSeconds: () => new Float64Array(FRAMES + 1),
  };
  const snapshot = new Snapshot(buffer as never, exposure, FRAMES);
  Object.defineProperty(snapshot, 'oldestInRing', {
    get: () => (oldest.length > 1 ? oldest.shift() : oldest[0]),
  });
  const writer = new SpoolWriter(files);
  await writer.resume();
  return { folder, cube, snapshot, writer, record: note.record };
}

test('a frame that loses its place during a copy comes from the disk', async () => {
  const { cube, snapshot } = await sample([3, 4]);
  const pixels = cube.frameBytes / 2;
  const copy = new Uint16Array(2 * pixels);
  await snapshot.copy(cube.region, 3, { ...packedView(copy, cube.region), planes: 2 });
  const onDisk = [...readFits(cube.path).pixels].slice(3 * pixels, 4 * pixels);
  expect([...copy]).toEqual([...onDisk, ...Array(pixels).fill(7)]);
});

test('a cube that was cut short takes no more frames, which would leave a hole', async () => {
  const { cube, snapshot, writer, record } = await sample([4]);
  const bytes = writer.files.spool.headerBytes + FRAMES * cube.frameBytes - 1;
  fs.truncateSync(cube.path, bytes);
  await expect(writer.append(snapshot, record, 1)).rejects.toThrow('cut short');
  expect([writer.frames, fs.statSync(cube.path).size]).toEqual([FRAMES, bytes]);
});

test('of two saves at once, only one gets the cube', async () => {
  const { folder, cube, snapshot, writer } = await sample([Infinity]);
  const handOver = (name) =>
    writer.handOver(snapshot, cube, [textCard('OBJECT', name, '')], join(folder, name), {
      overwrite: false,
    });
  expect(await handOver('no such folder/a')).toBe(false);
  const [b, c] = await Promise.all(['b', 'c'].map(handOver));
  const name = b ? 'b' : 'c';
  expect([c, readFits(join(folder, name)).header.OBJECT]).toEqual([!b, name]);
});
