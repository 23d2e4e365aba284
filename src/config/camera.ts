import { dirname } from 'node:path';
import { chipTypes } from '../camera/chips.js';
import {
  instrumentNames,
  instruments,
  withChips,
  type Camera,
  type InstrumentName,
} from '../camera/instruments.js';
import { GeirsError } from '../support/errors.js';
import { fromVariable } from './environment.js';
import { findSiteFile, foldersFromEnvironment, resolveTyped } from './folders.js';
import { instrumentValues } from './site-files.js';
import { oneOf, readValues, whole } from './values.js';

export function parseInstrument(text: string): InstrumentName {
  return oneOf(instrumentNames)(text, 'the instrument');
}

function requireOneOf(allowed: readonly number[], value: number, what: string): void {
  oneOf(allowed.map(String))(String(value), what);
}

export async function cameraFromEnvironment(name: InstrumentName): Promise<Camera> {
  const file = findSiteFile(foldersFromEnvironment(), 'instrument', { ...instruments[name], name });
  const siteValues = file === undefined ? {} : await readValues(file, instrumentValues);
  const base = {
    ...instruments[name],
    ...siteValues,
    ...('arcsecPerPixel' in siteValues && { arcsecPerPixelAt: {} }),
  };
  const value = <Key extends keyof typeof instrumentValues>(name: string, key: Key): Camera[Key] =>
    (fromVariable<unknown>(name, instrumentValues[key]) ?? base[key]) as Camera[Key];

  const chips = fromVariable('CAM_NDET', whole(1, 4)) ?? base.mounts.length;
  const chipCounts = [1, 2, 4].filter((count) => count <= base.mounts.length);
  requireOneOf(chipCounts, chips, `CAM_NDET for ${name}`);
  const { channelCounts } = chipTypes[base.chipType];
  // The instrument's own number may be more than the site's chip has.
  const usualChannels = Math.min(base.channelsPerChip, Math.max(...channelCounts));
  const channelsPerChip =
    fromVariable('CAM_NQCHAN', instrumentValues.channelsPerChip) ??
    siteValues.channelsPerChip ??
    usualChannels;
  requireOneOf(
    channelCounts,
    channelsPerChip,
    `CAM_NQCHAN or channelsPerChip for the ${base.chipType} of ${name}`,
  );
  if (Math.min(base.gain.length, base.readNoise.length) < chips) {
    throw new GeirsError(
      'syntax',
      `${file ?? name}: gain and readNoise need a value for each chip`,
    );
  }
  const camera = withChips({ ...base, name, fibres: value('CAMDPORTS', 'fibres') }, chips);
  return {
    ...camera,
    fibres: Math.min(camera.fibres, chips * channelsPerChip),
    ...(base.calibration && { calibration: resolveTyped(dirname(file ?? ''), base.calibration) }),
    ...(base.spool && { spool: resolveTyped(dirname(file ?? ''), base.spool) }),
    channelsPerChip,
    quarterTurns: value('CAM_DETROT90', 'quarterTurns'),
    flip: value('CAM_DETXYFLIP', 'flip'),
    horizontalInversion: value('CAM_HINVDIR', 'horizontalInversion'),
    verticalInversion: value('CAM_VINVDIR', 'verticalInversion'),
    northDegrees: value('CAM_NORTH', 'northDegrees'),
    chipGapX: value('CAM_CHIPGAPX', 'chipGapX'),
    chipGapY: value('CAM_CHIPGAPY', 'chipGapY'),
    site: value('TELESCOPE', 'site'),
  };
}
