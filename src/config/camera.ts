import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { chipTypes } from '../camera/chips.js';
import { instrumentNames, instrumentNamed, withChips, type Camera } from '../camera/instruments.js';
import type { Site } from '../camera/sites.js';
import { GeirsError } from '../support/errors.js';
import { fromVariable } from './environment.js';
import { findSiteFile, foldersFromEnvironment, resolveTyped, variable } from './folders.js';
import { instrumentValues, siteValues } from './site-files.js';
import { oneOf, readValues, whole, type ValuesOf } from './values.js';

const OWN_NAME = /^[a-z][a-z\d_-]{0,19}$/;

/** Whether a site may call its instrument so. The other endings of site files are taken. */
export function isFreeName(name: string): boolean {
  const taken = instrumentNames.flatMap((one) => [one, instrumentNamed(one).family]);
  return OWN_NAME.test(name) && !taken.includes(name);
}

/** The table's, and those that have a file in $CAMHOME/admin. */
export function allInstrumentNames(): string[] {
  const folder = join(foldersFromEnvironment().home, 'admin');
  const files = existsSync(folder) ? readdirSync(folder) : [];
  const own = files.flatMap((file) => /^instrument\.(.*)/.exec(file)?.[1] ?? []);
  return [...instrumentNames, ...own.filter(isFreeName).sort()];
}

export function parseInstrument(text: string): string {
  const name = text.toLowerCase();
  if (instrumentNames.includes(name)) return name;
  const names = allInstrumentNames();
  if (names.includes(name)) return name;
  const advice = isFreeName(name) ? `; 'geirs init ${name}' makes one of that name` : '';
  throw new GeirsError(
    'range',
    `the instrument must be one of ${names.join(', ')}, not '${text}'${advice}`,
  );
}

const NOWHERE = { origin: 'unknown', observatory: 'unknown', telescope: 'unknown', position: null };

function ownSiteOf(values: Partial<ValuesOf<typeof siteValues>>, file = ''): Partial<Site> {
  const { longitude, latitude, height, origin, telescope, lowestAltitude } = values;
  const isPlaced = longitude !== undefined && latitude !== undefined;
  if (!isPlaced && (longitude ?? latitude ?? height) !== undefined)
    throw new GeirsError('syntax', `${file}: a place needs both longitude and latitude`);
  return {
    ...(isPlaced && {
      position: { longitudeDegrees: longitude, latitudeDegrees: latitude, heightMetres: height },
    }),
    ...(origin !== undefined && { origin, observatory: origin }),
    ...(telescope !== undefined && { telescope }),
    ...(lowestAltitude !== undefined && { lowestAltitudeDegrees: lowestAltitude }),
  };
}

function requireOneOf(allowed: readonly number[], value: number, what: string): void {
  oneOf(allowed.map(String))(String(value), what);
}

export async function cameraFromEnvironment(name: string): Promise<Camera> {
  const file = findSiteFile(foldersFromEnvironment(), 'instrument', {
    ...instrumentNamed(name),
    name,
  });
  const all =
    file === undefined ? {} : await readValues(file, { ...instrumentValues, ...siteValues });
  const entries = Object.entries(all).filter(([key]) => key in instrumentValues);
  const given: Partial<ValuesOf<typeof instrumentValues>> = Object.fromEntries(entries);
  const base = {
    ...instrumentNamed(name),
    ...given,
    ...('arcsecPerPixel' in given && { arcsecPerPixelAt: {} }),
  };
  const isAtKnownSite = instrumentNames.includes(name) || !!(given.site ?? variable('TELESCOPE'));
  const ownSite = { ...(!isAtKnownSite && NOWHERE), ...ownSiteOf(all, file) };
  if (ownSite.position === null && ownSite.lowestAltitudeDegrees !== undefined)
    throw new GeirsError('syntax', `${file ?? ''}: lowestAltitude needs longitude and latitude`);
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
    given.channelsPerChip ??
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
    ownSite,
  };
}
