import { instrumentNamed } from '../../camera/instruments.js';
import { MONITOR_INPUTS, temperatureNames, type Reading } from '../../camera/sensors.js';
import { formatDec, formatRa, type Horizontal, type Pointing } from '../../camera/sky/pointing.js';
import { seenFrom } from '../../camera/sky/sidereal.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import type { DevicesDuring } from '../../exposures/device-changes.js';
import type { Exposure } from '../../exposures/exposure.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';
import { hasFixedType, normalKeyword } from '../../fits/keywords.js';
import { localMinute } from '../../support/local-time.js';
import { padded } from '../../support/numbers.js';
import { timestamp } from './times.js';

function horizonCards(seen: Horizontal): Card[] {
  return [
    realCard('HA', seen.hourAngleDegrees, '[deg] hour angle at STOP_INT', 6),
    realCard('ALT', seen.altitudeDegrees, '[deg] altitude', 6),
    realCard('AZ', seen.azimuthDegrees, '[deg] azimuth, south 0, west 90', 6),
    realCard('PARANG', seen.parallacticDegrees, '[deg] parallactic angle', 6),
    ...(seen.airmass === undefined ? [] : [realCard('AIRMASS', seen.airmass, 'at STOP_INT', 6)]),
  ];
}

function pointingCards(pointing: Pointing, { camera }: Exposure, end: Date): Card[] {
  const seen = seenFrom(camera, pointing, end);
  return [
    realCard('RA', pointing.raDegrees, `[deg] ${formatRa(pointing)}`, 8),
    realCard('DEC', pointing.decDegrees, `[deg] ${formatDec(pointing)}`, 8),
    realCard('EQUINOX', pointing.equinox, '[a] of RA and DEC'),
    ...(seen ? horizonCards(seen) : []),
  ];
}

function originCard({ measuredMs }: TelescopeState): Card {
  if (measuredMs === undefined)
    return textCard('POINTSRC', 'commanded', 'RA and DEC are as ordered, not measured');
  const time = new Date(measuredMs).toISOString().slice(11, 19);
  return textCard('POINTSRC', 'measured', `the telescope gave RA and DEC at ${time} UTC`);
}

/** PANIC's pipeline copies CASSPOS. Nothing measures it, so it is left out once north has been turned. */
function flangeCards({ camera }: Exposure): Card[] {
  const isAsBuilt = camera.northDegrees === instrumentNamed(camera.name).northDegrees;
  if (!camera.devices.includes('telescope') || !isAsBuilt) return [];
  return [realCard('CASSPOS', 0, '[deg] Cassegrain flange; assumed, not measured')];
}

export function surroundingsCards(exposure: Exposure, end: Date): Card[] {
  const { telescope, wheels, lamps } = exposure.surroundings;
  return [
    ...(telescope?.pointing
      ? [...pointingCards(telescope.pointing, exposure, end), originCard(telescope)]
      : []),
    ...(typeof telescope?.focusMm === 'number'
      ? [
          realCard(
            'T_FOCUS',
            telescope.focusMm,
            telescope.isFocusAbsolute ? '[mm] absolute focus' : '[mm] sum of the focus steps',
            4,
          ),
        ]
      : []),
    ...flangeCards(exposure),
    ...(wheels ? [integerCard('WPOS', wheels.positions.length, '[ct] wheels')] : []),
    ...(wheels?.positions.map((name, number) =>
      textCard(`W${number + 1}POS`, name, `wheel ${number}`),
    ) ?? []),
    ...(wheels ? [textCard('FILTER', wheels.filter, 'filter macro, or NO')] : []),
    ...(lamps === undefined ? [] : [textCard('LAMPSTS', lamps, 'calibration lamps')]),
  ];
}

export function changeCards(exposure: Exposure, { moving, trace }: DevicesDuring): Card[] {
  const cards = trace.map(({ seconds, text }, index) =>
    textCard(`CHANGE${padded(index + 1, 2)}`, `${timestamp(exposure, seconds)} ${text}`, ''),
  );
  const count = integerCard('NCHANGE', cards.length, '[ct] device changes during the read');
  return [
    ...(moving.length > 0 ? [textCard('MOVING', moving.join(', '), 'when the read began')] : []),
    ...(cards.length > 0 ? [count, ...cards] : []),
  ];
}

/** A dead sensor has no card. */
export function sensorCards(reading: Reading | null): Card[] {
  if (!reading) return [];
  const keywordOf = (index: number): string =>
    index < MONITOR_INPUTS ? `TEMPMON${index + 1}` : `TEMP_${'AB'.charAt(index - MONITOR_INPUTS)}`;
  return [
    integerCard(
      'TEMPMON',
      MONITOR_INPUTS,
      `[ct] inputs, read ${localMinute(reading.takenMs)} local time`,
    ),
    ...reading.kelvins.flatMap((kelvin, index) =>
      Number.isFinite(kelvin)
        ? [realCard(keywordOf(index), kelvin, `[K] ${temperatureNames[index] ?? ''}`, 3)]
        : [],
    ),
    ...reading.millibars.flatMap((millibar, index) =>
      Number.isFinite(millibar)
        ? [realCard(`PRESS${index + 1}`, Number((100 * millibar).toPrecision(5)), '[Pa] cryostat')]
        : [],
    ),
  ];
}

/** One without a value has no card. A name that `others` have, or that FITS has a type for, goes under HIERARCH. */
export function namedCards({ surroundings }: Exposure, others: readonly Card[]): Card[] {
  return (surroundings.others ?? []).flatMap(({ name, unit, value, isSensor }) => {
    if (value === null) return [];
    const comment = `${unit && `[${unit}] `}${isSensor ? 'sensor' : 'device'}`;
    const isTaken = hasFixedType(name) || others.some(({ keyword }) => keyword === name);
    const keyword = normalKeyword(isTaken ? `DEVICE ${name}` : name);
    return typeof value === 'number'
      ? realCard(keyword, value, comment)
      : textCard(keyword, value, comment);
  });
}
