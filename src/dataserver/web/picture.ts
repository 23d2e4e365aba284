// A picture is a full frame that the data server has made for the console.
import { detectorOf } from '../../camera/detector.js';
import { boundsOf, rectOf } from '../../camera/geometry.js';
import { pixelScaleArcsec, type Camera } from '../../camera/instruments.js';
import { readModes } from '../../camera/read-modes.js';
import { axisSeenFrom, compassOf } from '../../camera/sky/focal-plane.js';
import { filterLabelOf } from '../../camera/surroundings.js';
import type { PictureInfo, PicturePlace } from '../../console/protocol.js';
import type { SkyView } from '../../console/sky-view.js';
import { devicesDuring } from '../../exposures/device-changes.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import { paintFrame, reduceRegions } from '../../images/full-frame.js';
import { imagesOf, rawFramesOf } from '../../images/in-force.js';
import { native, type NativePicture } from '../../native/addon.js';
import { cropView, newView, packedView } from '../../native/view.js';
import { exposureSeconds, type Stack } from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';

/** What a picture in memory is made of. */
export interface Subject {
  readonly snapshot: Snapshot;
  readonly stack: Stack;
  readonly place: PicturePlace;
  readonly isPartial: boolean;
  /** Equal for subjects that give the same picture. */
  readonly key: string;
}

export interface Picture extends NativePicture {
  readonly info: PictureInfo;
  readonly subject?: Subject;
}

let lastId = Date.now();

/** Without a number, the last one. A ramp counts from its second frame. */
export function subjectOf(
  store: Store,
  snapshot: Snapshot,
  kind: PicturePlace['kind'],
  wanted?: number,
): Subject | undefined {
  const { exposure, ended } = snapshot;
  const { parameters } = store;
  const images =
    kind === 'frame' ? rawFramesOf(snapshot, parameters) : imagesOf(snapshot, parameters, true);
  const { count } = images;
  const number = wanted ?? count;
  if (!Number.isInteger(number) || number < 1 || number > count) return undefined;
  const own = images.at(number - 1);
  const isPartial = !ended && own.frames.count < own.combination.readsPerImage;
  // Any other fit would go through the whole spool again after each frame.
  const isPlain = isPartial && !snapshot.isResident(own.frames);
  const stack: Stack = isPlain
    ? { ...own, combination: { ...own.combination, fit: 'ols', jumpSigma: 0 } }
    : own;
  const place = { serial: exposure.serial, kind, number };
  return { snapshot, stack, place, isPartial, key: JSON.stringify([place, stack, isPartial]) };
}

export function skyViewOf(
  camera: Camera,
  telescope: Pick<SkyView, 'pointing' | 'offsetSum'> | undefined,
): SkyView | null {
  const arcsecPerPixel = pixelScaleArcsec(camera);
  if (!telescope || arcsecPerPixel === 0) return null;
  const chips = detectorOf(camera).chips.map((chip) => ({
    area: chip.area,
    axis: axisSeenFrom(camera, chip),
  }));
  return {
    pointing: telescope.pointing,
    offsetSum: telescope.offsetSum,
    arcsecPerPixel,
    ...compassOf(camera),
    chips,
  };
}

export async function pictureOf(
  pixels: NativePicture,
  info: Omit<PictureInfo, 'id' | 'centre' | 'bounds'>,
): Promise<Picture> {
  const bounds = boundsOf(pixels.regions);
  const few = packedView(new Float32Array(32 * 32), { width: 32, height: 32 });
  const bin = Math.ceil(Math.min(bounds.width, bounds.height) / 32);
  await native.samplePicture(pixels, { ...bounds, bin }, few);
  const [centre = 0] = await native.quantiles(few, [0.5]);
  return { ...pixels, info: { ...info, id: ++lastId, centre: centre || 0, bounds } };
}

export type Canvas = Pick<NativePicture, 'image' | 'lastFrame'>;

export function newCanvas(camera: Camera): Canvas {
  const frame = detectorOf(camera);
  return { image: newView(Int32Array, frame), lastFrame: newView(Uint16Array, frame) };
}

export async function paint(store: Store, subject: Subject, canvas?: Canvas): Promise<Picture> {
  const { snapshot, stack, place, isPartial } = subject;
  const { exposure, regions, arrivalSeconds } = snapshot;
  const frame = rectOf(detectorOf(exposure.camera));
  const { image, lastFrame } = canvas ?? newCanvas(exposure.camera);
  const last = stack.frames.first + stack.frames.count - 1;
  const changes = heldRecordOf(store.ledger, exposure.serial)?.deviceChanges ?? [];
  const { surroundings, changed } = devicesDuring(exposure, changes, arrivalSeconds, last);
  const [stepAdu] = await Promise.all([
    reduceRegions(
      snapshot,
      stack,
      regions.map((region) => cropView(image, frame, region)),
    ),
    paintFrame(snapshot, last, frame, lastFrame),
  ]);
  if (!snapshot.intact) throw new Error('a later read has taken the frames of that picture');
  const label = `#${exposure.counters.EXPO_NO} ${place.kind} ${place.number}`;
  // Stars that have moved during the read have no one place on the sky.
  const hasMoved = changed.includes('pointing');
  const picture = await pictureOf(
    { image, stepAdu, lastFrame, saturationAdu: stack.combination.saturationAdu, regions },
    {
      label: isPartial ? `${label}, ${stack.frames.count} reads so far` : label,
      kind: place.kind,
      place,
      takenMs: exposure.clockMs + 1000 * (arrivalSeconds[last] ?? 0),
      exposureSeconds: exposureSeconds(stack, exposure.plan),
      filter: surroundings.wheels ? filterLabelOf(surroundings.wheels) : null,
      mode: readModes[stack.combination.mode].title,
      isPartial,
      skyView: skyViewOf(exposure.camera, hasMoved ? undefined : surroundings.telescope),
    },
  );
  return { ...picture, subject };
}
