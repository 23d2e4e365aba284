// What INDI's properties mean for each kind of device.
import { inIcrs, ofDate } from '../../camera/sky/of-date.js';
import { fromSexagesimal } from '../../camera/sky/pointing.js';
import { MOVING } from '../../camera/surroundings.js';
import type { IndiWay, Listed } from '../../config/device-list.js';
import { GeirsError } from '../../support/errors.js';
import { isNumeral } from '../../support/numbers.js';
import type { Drive } from './drive.js';
import { IndiLink, type Property } from './indi-link.js';

interface Meaning {
  readonly property: string;
  /** The switch that stops it, if its driver has that. */
  readonly abort?: string;
  valueOf(property: Property, names: readonly string[]): string;
  /** Gives the members to send. */
  membersFor(
    words: readonly string[],
    property: Property,
    names: readonly string[],
  ): [string, string][];
  names?(link: IndiLink, signal: AbortSignal): Promise<string[]>;
  beforeMove?(link: IndiLink, signal: AbortSignal): Promise<void>;
}

function textIn({ name, members }: Property, member: string): string {
  const text = members.get(member)?.text;
  if (text !== undefined) return text;
  throw new GeirsError(
    'system',
    `its ${name} has no ${member}, but ${[...members.keys()].join(', ')}`,
  );
}

/** It may be sexagesimal. */
function numberIn(property: Property, member: string): number {
  const text = textIn(property, member);
  const parts = text.split(/[:; ]+/);
  if (parts.every(isNumeral)) return fromSexagesimal(parts);
  throw new GeirsError('system', `its ${member} is '${text.slice(0, 80)}', which is no number`);
}

const mount: Meaning = {
  property: 'EQUATORIAL_EOD_COORD',
  abort: 'TELESCOPE_ABORT_MOTION',
  valueOf(property) {
    const apparent = {
      raDegrees: 15 * numberIn(property, 'RA'),
      decDegrees: numberIn(property, 'DEC'),
    };
    const { raDegrees, decDegrees } = inIcrs(apparent, new Date());
    return `${raDegrees} ${decDegrees}`;
  },
  membersFor([ra, dec]) {
    const { raDegrees, decDegrees } = ofDate(
      { raDegrees: Number(ra), decDegrees: Number(dec) },
      new Date(),
    );
    return [
      ['RA', String(raDegrees / 15)],
      ['DEC', String(decDegrees)],
    ];
  },
  async beforeMove(link, signal) {
    if (
      link.has('TELESCOPE_PARK') &&
      textIn(await link.fresh('TELESCOPE_PARK', signal), 'PARK') === 'On'
    )
      throw new GeirsError('refused', 'it is parked');
    // A mount that begins to track only on arrival is late by the time of its slew.
    const tracking =
      link.has('TELESCOPE_TRACK_STATE') && (await link.fresh('TELESCOPE_TRACK_STATE', signal));
    if (tracking && textIn(tracking, 'TRACK_ON') !== 'On')
      link.send(tracking, [['TRACK_ON', 'On']]);
    // If another client has left SYNC on, new coordinates would only rename the place where it is.
    await link.switchOn('ON_COORD_SET', 'TRACK', signal);
    if (textIn(await link.fresh('ON_COORD_SET', signal), 'TRACK') !== 'On')
      throw new GeirsError('refused', 'its ON_COORD_SET does not stay on TRACK');
  },
};

const wheel: Meaning = {
  property: 'FILTER_SLOT',
  names: async (link, signal) =>
    [...(await link.fresh('FILTER_NAME', signal)).members.values()].map(({ text }) => text),
  valueOf(property, names) {
    const slot = numberIn(property, 'FILTER_SLOT_VALUE');
    return names[slot - 1] ?? `slot ${slot}`;
  },
  membersFor([name = ''], _property, names) {
    if (!names.includes(name)) throw new GeirsError('refused', `it no longer has a filter ${name}`);
    return [['FILTER_SLOT_VALUE', String(names.indexOf(name) + 1)]];
  },
};

/** Its positions are its members, without that prefix. */
function switches(name: string, prefix = ''): Meaning {
  const shortOf = (member: string): string =>
    prefix ? member.replace(prefix, '').toLowerCase() : member;
  return {
    property: name,
    async names(link, signal) {
      const { type, members } = await link.fresh(name, signal);
      if (type === 'Switch') return [...members.keys()].map(shortOf);
      throw new GeirsError(
        'system',
        `its ${name} is no switch, so name one of its members: ${[...members.keys()].join(', ')}`,
      );
    },
    valueOf: ({ members }) =>
      [...members]
        .flatMap(([member, { text }]) => (text === 'On' ? shortOf(member) : []))
        .join(' '),
    membersFor: ([goal], { members }) =>
      [...members.keys()].map((member) => [member, shortOf(member) === goal ? 'On' : 'Off']),
  };
}

function oneNumber(name: string, member: string, stepsPerUnit?: number): Meaning {
  return {
    property: name,
    valueOf: (property) => String(numberIn(property, member) / (stepsPerUnit ?? 1)),
    membersFor([word], { members }) {
      const goal = stepsPerUnit ? Math.round(Number(word) * stepsPerUnit) : Number(word);
      const [min, max] = [Number(members.get(member)?.min), Number(members.get(member)?.max)];
      if (min < max && (goal < min || goal > max))
        throw new GeirsError('range', `its ${member} goes from ${min} to ${max}, not to ${goal}`);
      // A driver may refuse a property of which a member is missing.
      return [...members].map(([key, { text }]) => [key, key === member ? String(goal) : text]);
    },
  };
}

function meaningOf({ role, stepsPerMm }: Listed, { property, member }: IndiWay): Meaning {
  const steps = role === 'focus' ? stepsPerMm : undefined;
  if (property !== undefined)
    return member === undefined ? switches(property) : oneNumber(property, member, steps);
  if (role === 'focus')
    return {
      ...oneNumber('ABS_FOCUS_POSITION', 'FOCUS_ABSOLUTE_POSITION', steps),
      abort: 'FOCUS_ABORT_MOTION',
    };
  if (role === 'lamp') return switches('FLAT_LIGHT_CONTROL', 'FLAT_LIGHT_');
  return role === 'filter' ? wheel : mount;
}

/** Some hardware moves when its driver connects to it, so `mayConnect` can forbid that. */
export function indiDrive(listed: Listed, way: IndiWay, mayConnect: boolean): Drive {
  const meaning = meaningOf(listed, way);
  let link: IndiLink | undefined;
  const connected = async (signal: AbortSignal): Promise<IndiLink> => {
    const own = (link = link && !link.failure ? link : new IndiLink(way));
    if (mayConnect) await own.connect(signal);
    else if (!(await own.isConnected(signal)))
      throw new GeirsError(
        'unsupported',
        'its driver answers, and a start will connect that to the hardware',
      );
    return own;
  };
  const list = async (signal: AbortSignal): Promise<string[]> =>
    (await meaning.names?.(await connected(signal), signal)) ?? [];
  return {
    list,
    async get(signal) {
      const [names, own] = [await list(signal), await connected(signal)];
      const property = own.sound(await own.fresh(meaning.property, signal));
      return property.state === 'Busy' && listed.role !== 'sensor'
        ? MOVING
        : meaning.valueOf(property, names);
    },
    reach: async (signal) => (await connected(signal)).fresh(meaning.property, signal),
    async set(words, signal) {
      const [names, own] = [await list(signal), await connected(signal)];
      await meaning.beforeMove?.(own, signal);
      const property = await own.fresh(meaning.property, signal);
      const { state } = await own.order(
        property,
        meaning.membersFor(words, property, names),
        signal,
      );
      if (meaning === mount && state === 'Idle')
        throw new GeirsError(
          'refused',
          `it has stopped, and is not tracking${own.said && `: ${own.said}`}`,
        );
    },
    async stop(signal) {
      const [own, { abort = '' }] = [await connected(signal), meaning];
      await own.fresh(meaning.property, signal);
      if (!own.has(abort)) throw new GeirsError('unsupported', 'its driver has no way to stop it');
      await own.switchOn(abort, 'ABORT', signal);
    },
    close: () => link?.close(),
  };
}
