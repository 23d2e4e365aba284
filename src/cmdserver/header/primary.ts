import { randomUUID } from 'node:crypto';
import { detectorOf } from '../../camera/detector.js';
import { rectOf } from '../../camera/geometry.js';
import { readModes, takesReadCount } from '../../camera/read-modes.js';
import { shortened, type ReadoutPlan } from '../../camera/readout-plan.js';
import { devicesDuring } from '../../exposures/device-changes.js';
import { finishedBy, type Exposure } from '../../exposures/exposure.js';
import type { Order } from '../../exposures/order.js';
import type { HeldRecord } from '../../exposures/record.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';
import { applyTemplate, parseTemplate, type PlacedEdit } from '../../fits/template.js';
import type { Calibration } from '../../reduce/calibration.js';
import { reductionCards } from '../../reduce/cards.js';
import { chipModels, hasReferencePixels } from '../../reduce/chip-model.js';
import {
  exposureSeconds,
  isDestriped,
  readsInFirstImage,
  type Stack,
} from '../../reduce/series.js';
import { itemAt } from '../../support/lists.js';
import { padded } from '../../support/numbers.js';
import type { Warner } from '../../support/warnings.js';
import { detectorCards, sectionCards, unitCard } from './geometry.js';
import {
  cameraCards,
  electronicsCards,
  provenanceCards,
  resetWindowCards,
  siteCards,
  softwareCards,
} from './instrument.js';
import type { FileLayout } from './layout.js';
import { changeCards, namedCards, sensorCards, surroundingsCards } from './surroundings.js';
import { dateAfter, frameTimeCards, timeCards, timestamp } from './times.js';
import { wcsCards } from './wcs.js';

/** The images that go under one file name. */
export interface Selected {
  readonly stack: Stack;
  /** FRAMENUM, and how many images the save covers. */
  readonly number: number;
  readonly total: number;
}

/** What a file holds. */
export interface FileContent {
  readonly exposure: Exposure;
  readonly record: Pick<HeldRecord, 'sensors' | 'deviceChanges'>;
  readonly arrivalSeconds: Float64Array;
  readonly selected: Selected;
  readonly layout: FileLayout;
  readonly fileName: string;
  readonly withErrors?: boolean;
  readonly calibration?: Calibration | undefined;
}

/** What people and their programs add to it. */
export interface Annotations {
  readonly object: string;
  readonly observer: string;
  readonly macroName: string;
  readonly edits: readonly PlacedEdit[];
  readonly warn: Warner;
}

/** Nothing in the templates can fail a save. */
export function annotationsOf({ labels, templates, macroName }: Order, warn: Warner): Annotations {
  const { object, observer, cards } = labels;
  const edits = [...(templates ?? []), { path: 'fits', lines: cards }].flatMap(({ path, lines }) =>
    parseTemplate(lines, path, warn.header),
  );
  return { object, observer, macroName, edits, warn };
}

/** PANIC's pipeline reads the start of this comment. */
function frameNumberCard({ stack, number, total }: Selected): Card {
  if (stack.summed) return integerCard('FRAMENUM', number, `sum of ${total} image(s)`);
  const comment = stack.images.count > 1 ? `contains 1 .. ${total}` : `of ${total} saved`;
  return integerCard('FRAMENUM', number, comment);
}

function groupCards({ reads, grouping }: ReadoutPlan): Card[] {
  if (!grouping) return [];
  return [
    integerCard('MACCGRP', Math.ceil(reads / grouping.reads), '[ct] groups in a cycle'),
    integerCard('MACCREAD', grouping.reads, '[ct] reads in a group, none averaged'),
    integerCard('MACCDROP', grouping.drops, '[ct] frames dropped between groups'),
  ];
}

/** A read that was finished early is described as if it had been planned so. */
function planAsRead({ exposure, arrivalSeconds, selected: { stack } }: FileContent): ReadoutPlan {
  const { plan } = exposure;
  if (finishedBy(exposure) === undefined) return plan;
  const cycles = Math.ceil(arrivalSeconds.length / plan.reads);
  // Raw frames of several cycles are told apart by the count of a whole one.
  const reads =
    cycles === 1
      ? arrivalSeconds.length
      : stack.combination.estimator === 'frame'
        ? plan.reads
        : readsInFirstImage(stack);
  return { ...(reads < plan.reads ? shortened(plan, reads) : plan), cycles };
}

function readCards(content: FileContent): Card[] {
  const { exposure, selected } = content;
  const [{ stack }, { progress }, plan, cause] = [
    selected,
    exposure,
    planAsRead(content),
    finishedBy(exposure),
  ];
  const { combination } = stack;
  const isCutShort = progress.state === 'aborted' || progress.state === 'failed';
  return [
    textCard('READMODE', readModes[plan.mode].title, 'how it was read'),
    textCard('SAVEMODE', readModes[combination.mode].title, 'how it was combined'),
    integerCard('NEXP', plan.cycles, '[ct] cycles of the read'),
    integerCard('CPAR1', takesReadCount(plan.mode) ? plan.reads : 1, '[ct] N of the read mode'),
    ...groupCards(plan),
    ...(plan.resets
      ? [integerCard('NRESETS', plan.resets, '[ct] reset frames before a cycle')]
      : []),
    realCard('ITIME', plan.integrationSeconds, '[s] integration as scheduled', 6),
    realCard('CTIME', plan.cycleSeconds, '[s] duration of a cycle', 6),
    integerCard('NCOADDS', stack.summed ? stack.images.count : 1, '[ct] images summed'),
    realCard(
      'EXPTIME',
      exposureSeconds(stack, exposure.plan),
      '[s] integration that the pixels hold',
      6,
    ),
    frameNumberCard(selected),
    textCard('SKYFRAME', 'unknown', 'no sky was subtracted'),
    ...(isCutShort ? [textCard('ABORTED', true, 'the read ended early')] : []),
    ...(cause === undefined ? [] : [textCard('FINISHED', cause, 'why it is shorter')]),
  ];
}

function idCard({ serial }: Exposure): Card {
  return integerCard('EXPO_ID', serial, 'never repeats for this user');
}

function identityCards(content: FileContent, annotations: Annotations): Card[] {
  const { exposure, selected, layout, fileName } = content;
  const { camera, counters, startSeconds } = exposure;
  const name = camera.name.charAt(0).toUpperCase() + camera.name.slice(1);
  const start = timestamp(exposure, startSeconds).slice(0, -1);
  const id = `${name}.${start}_${padded(selected.number, 4)}_${padded(layout.window ?? 1, 3)}`;
  return [
    textCard('OBSERVER', annotations.observer, ''),
    textCard('OBJECT', annotations.object, 'target'),
    integerCard('POINT_NO', counters.POINT_NO, '[ct] pointing'),
    integerCard('DITH_NO', counters.DITH_NO, '[ct] dither step'),
    integerCard('EXPO_NO', counters.EXPO_NO, '[ct] read'),
    idCard(exposure),
    textCard('FILENAME', fileName, ''),
    textCard('FILE_ID', id, 'start, image, window'),
    textCard('UUID', randomUUID(), 'unique to this file'),
    textCard('TPLNAME', annotations.macroName || exposure.macroName, 'macro'),
  ];
}

/** Just enough to tell which frames these are. */
export function briefCards(content: FileContent): Card[] {
  const { exposure, arrivalSeconds, selected } = content;
  return [
    ...provenanceCards(exposure),
    idCard(exposure),
    ...timeCards(exposure, arrivalSeconds, selected.stack.frames),
    ...readCards(content),
    ...detectorCards(exposure.camera),
  ];
}

/** The primary header, and the exposure with its devices as they were when clocking began. */
export function describeFile(
  content: FileContent,
  annotations: Annotations,
): { exposure: Exposure; cards: Card[] } {
  const { arrivalSeconds, record, selected, layout } = content;
  const { frames } = selected.stack;
  const lastFrame = frames.first + frames.count - 1;
  const endSeconds = itemAt(arrivalSeconds, lastFrame);
  const devices = devicesDuring(content.exposure, record.deviceChanges, arrivalSeconds, lastFrame);
  const exposure = { ...content.exposure, surroundings: devices.surroundings };
  const { camera } = exposure;
  const hasImage = layout.kind === 'primary';
  const images = hasImage ? 1 : layout.extensions.length;
  const extensions =
    images * (content.withErrors ? 3 + Number(isDestriped(selected.stack.combination)) : 1) -
    Number(hasImage);
  const cards = [
    unitCard,
    ...timeCards(exposure, arrivalSeconds, frames),
    ...siteCards(camera),
    ...cameraCards(camera),
    ...identityCards(content, annotations),
    ...surroundingsCards(exposure, dateAfter(exposure, endSeconds)),
    ...changeCards(exposure, devices),
    ...sensorCards(record.sensors),
    ...readCards(content),
    ...reductionCards(
      selected.stack,
      hasReferencePixels(chipModels(camera), exposure.plan.regions),
      content.calibration,
    ),
    ...sectionCards(camera, hasImage ? layout.rect : rectOf(detectorOf(camera))),
    ...(hasImage ? wcsCards(exposure, layout.rect, false) : []),
    ...detectorCards(camera),
    ...resetWindowCards(exposure),
    ...electronicsCards(exposure),
    ...softwareCards(),
    integerCard('NEXTEND', extensions, '[ct] extensions'),
    ...frameTimeCards(exposure, arrivalSeconds, frames),
  ];
  const all = cards.toSpliced(
    cards.findIndex(({ keyword }) => keyword === 'READMODE'),
    0,
    ...namedCards(exposure, cards),
  );
  const edited = applyTemplate(all, annotations.edits, annotations.warn.header);
  return { exposure, cards: [...provenanceCards(exposure), ...edited] };
}
