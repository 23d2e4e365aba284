// What each exposure must look like on disk. It shares no code with GEIRS.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';

const SMALL = { width: 32, height: 16 };
/** Three of these fill a frame buffer, so a longer ramp needs its spool. */
const WIDE = { width: 3000, height: 28 };
const FILTERS = ['Z', 'Y', 'J', 'H', 'Ks', 'H2'];
const BLOCK = 2880;

/** Everything about an exposure follows from its number. */
export function planOf(id) {
  return {
    id,
    ...(id % 14 === 9 ? WIDE : SMALL),
    isSpooled: id % 2 === 1,
    reads: 2 + (id % 5),
    seconds: 1 + (id % 97) / 100,
    filter: FILTERS[id % FILTERS.length],
    object: `target ${id}`,
    isRaw: id % 3 === 0,
  };
}

/** A straight ramp in every pixel, unlike that of any other exposure. */
function pixelOf(id, pixel, frame) {
  const slope = 1 + ((pixel === 0 ? id : pixel === 1 ? id >> 12 : id * 31 + pixel * 17) % 4096);
  return 1000 + ((id * 7 + pixel * 13) % 5000) + slope * frame;
}

export function writeFrames(path, { id, reads, width, height }) {
  const cards = { SIMPLE: 'T', BITPIX: 16, NAXIS: 3, NAXIS1: width, NAXIS2: height, NAXIS3: reads };
  const header = Object.entries({ ...cards, BZERO: 32768 })
    .map(([key, value]) => `${key.padEnd(8)}= ${String(value).padStart(20)}`.padEnd(80))
    .join('');
  const pixels = width * height;
  const data = Buffer.alloc(Math.ceil((2 * pixels * reads) / BLOCK) * BLOCK);
  for (let at = 0; at < pixels * reads; at++)
    data.writeInt16BE(pixelOf(id, at % pixels, Math.floor(at / pixels)) - 32768, 2 * at);
  writeFileSync(path, Buffer.concat([Buffer.from(`${header}END`.padEnd(BLOCK)), data]));
}

function readImage(path) {
  const bytes = readFileSync(path);
  const header = {};
  let at = 0;
  for (let card; !(card = bytes.toString('latin1', at, (at += 80))).startsWith('END ');) {
    assert(card !== '', `${path} has no END`);
    const [, key, text, other] = /^(\S+) *= *(?:'(.*?) *'|(\S+))/.exec(card) ?? [];
    if (key) header[key] = text ?? { T: true, F: false }[other] ?? Number(other);
  }
  const data = bytes.subarray(Math.ceil(at / BLOCK) * BLOCK);
  const stored = (index) =>
    header.BITPIX === 16 ? data.readInt16BE(2 * index) : data.readInt32BE(4 * index);
  return { header, valueAt: (index) => stored(index) * (header.BSCALE ?? 1) + header.BZERO };
}

/** The first two pixels tell which exposure it is, whatever its header says. */
function idOf({ header, valueAt }) {
  const isRaw = header.BITPIX === 16;
  if (isRaw && !header.NAXIS3) return header.SOAKID;
  const steps = Math.round(header.EXPTIME / (header.ITIME / (header.CPAR1 - 1)));
  const slopeAt = (at) =>
    Math.round(
      isRaw ? valueAt(header.NAXIS1 * header.NAXIS2 + at) - valueAt(at) : valueAt(at) / steps,
    );
  return slopeAt(0) - 1 + 4096 * (slopeAt(1) - 1);
}

/** Checks a file against the exposure whose pixels it has, and returns what it holds. */
export function checkFile(path) {
  const { header, valueAt } = readImage(path);
  const { id, reads, seconds, filter, object, width, height } = planOf(idOf({ header, valueAt }));
  const isRaw = header.BITPIX === 16;
  const step = seconds / (reads - 1);
  const frames = header.ABORTED
    ? isRaw
      ? (header.NAXIS3 ?? 1)
      : 1 + Math.round(header.EXPTIME / step)
    : reads;
  const expected = {
    NAXIS1: width,
    FILTER: filter,
    CPAR1: reads,
    ITIME: Number(seconds.toFixed(6)),
    NAXIS3: isRaw && frames > 1 ? frames : undefined,
  };
  const found = Object.fromEntries(Object.keys(expected).map((key) => [key, header[key]]));
  assert.deepEqual(found, expected, `${path} has ${JSON.stringify(found)}`);
  // A raw frame also holds the moment between its reset and its first read.
  const lead = header.EXPTIME - (frames - 1) * step;
  assert(lead > -1e-5 && lead < (isRaw ? 0.05 : 1e-5), `${path} has EXPTIME ${header.EXPTIME}`);

  const pixels = width * height;
  for (let at = 0; at < pixels * (isRaw ? frames : 1); at++) {
    const right = isRaw
      ? pixelOf(id, at % pixels, Math.floor(at / pixels))
      : pixelOf(id, at, frames - 1) - pixelOf(id, at, 0);
    assert(Math.abs(valueAt(at) - right) < 0.01, `${path} has other pixels than exposure ${id}`);
  }
  const hasOwnLabels = header.OBJECT === object && header.SOAKID === id;
  return { id, isRaw, hasOwnLabels, header, isAborted: header.ABORTED === true };
}

/** The sum of a read that ended after one frame keeps all of it, as a raw file does. */
export function isSumOfOnlyFrame(path, { id, width, height }) {
  const { header, valueAt } = readImage(path);
  const pixels = width * height;
  if (!header.ABORTED || header.NAXIS1 * header.NAXIS2 !== pixels) return false;
  for (let at = 0; at < pixels; at++) if (valueAt(at) !== pixelOf(id, at, 0)) return false;
  return true;
}
