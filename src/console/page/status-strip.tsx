import type { JSX } from 'preact';
import { formatDec, formatRa, horizontalOf } from '../../camera/sky/pointing.js';
import { filterLabelOf, type TelescopePart } from '../../camera/surroundings.js';
import { siderealSecondsAt, type ConsoleState } from '../protocol.js';
import { correctionsInForce } from './controls/corrections.js';
import { duration, signed, timeOfDay, universalTime } from './format.js';
import { useClock, useSession } from './session.js';
import { Send } from './widgets/buttons.js';

interface Item {
  readonly name: string;
  readonly text: string;
  readonly mood?: 'busy' | 'bad' | false;
  readonly remedy?: JSX.Element | false;
}

function telescopeItems(
  { surroundings: { telescope, site } }: ConsoleState,
  siderealSeconds: number,
): (Item | null)[] {
  if (!telescope) return [];
  const { pointing, offsetSum, focusMm, moving, lacks } = telescope;
  const doubtOf = (part: TelescopePart): Omit<Item, 'name'> =>
    moving?.includes(part) ? { text: 'moving', mood: 'busy' } : { text: 'unknown', mood: 'bad' };
  const focus = {
    name: 'Focus',
    ...(focusMm === null ? doubtOf('focus') : { text: `${focusMm.toFixed(3)} mm` }),
    remedy: focusMm === null && !moving?.includes('focus') && (
      <Send
        line="init telescope"
        question="The offsets will count from here, and so will a focus that the telescope does not tell. Nothing moves."
      >
        Count from here
      </Send>
    ),
  };
  if (lacks === 'pointing') return [focus];
  const airmass =
    pointing && site && horizontalOf(pointing, siderealSeconds, site.latitudeDegrees).airmass;
  return [
    {
      name: 'Pointing',
      ...(pointing
        ? { text: `${formatRa(pointing)} ${formatDec(pointing)}` }
        : doubtOf('pointing')),
    },
    {
      name: 'Offset',
      text: `${signed(offsetSum.eastArcsec, 1)}″ E ${signed(offsetSum.northArcsec, 1)}″ N`,
    },
    site && {
      name: 'Airmass',
      text: airmass?.toFixed(2) ?? (pointing ? 'below the horizon' : '–'),
      mood: airmass === undefined && 'bad',
    },
    lacks ? null : focus,
  ];
}

function itemsOf(state: ConsoleState, nowMs: number): Item[] {
  const { surroundings, cryostat } = state;
  const { wheels, lamps, site } = surroundings;
  const siderealSeconds = site ? siderealSecondsAt(site, nowMs) : NaN;
  const detector = cryostat?.sensors.find(({ name }) => name === 'Detector');
  const age = cryostat?.takenMs
    ? `, ${duration((nowMs - cryostat.takenMs) / 1000).replace(/ \d+ s$/, '')} ago`
    : '';
  const filter = wheels?.positions.includes('moving') ? 'moving' : wheels && filterLabelOf(wheels);
  const [{ tuning }, using] = [state.controller, correctionsInForce(state)];
  const items: (Item | false | null | undefined)[] = [
    filter !== undefined && {
      name: 'Filter',
      text: filter,
      mood: filter === 'moving' ? 'busy' : !!wheels?.positions.includes('unknown') && 'bad',
    },
    lamps !== undefined && {
      name: 'Lamps',
      text: lamps === 'ALLOFF' ? 'off' : lamps,
      mood: !/^(all)?off$/i.test(lamps) && 'busy',
    },
    ...telescopeItems(state, siderealSeconds),
    { name: 'UT', text: universalTime(nowMs) },
    site && { name: 'LST', text: timeOfDay(siderealSeconds) },
    detector && {
      name: 'Detector',
      text: detector.value === null ? 'no value' : `${detector.value.toFixed(2)} K${age}`,
      mood: (detector.value === null || detector.isBeyond || !!cryostat?.isStale) && 'bad',
    },
    tuning && {
      name: 'Power',
      text: tuning.isPowered ? 'on' : 'off',
      mood: !tuning.isPowered && 'bad',
    },
    using.length > 0 && { name: 'Using', text: using.join(', ') },
  ];
  return items.filter((item) => !!item);
}

export function Strip(): JSX.Element {
  const nowMs = useClock(500);
  return (
    <dl class="strip" aria-label="Status">
      {itemsOf(useSession().state, nowMs).map(({ name, text, mood, remedy }) => (
        <div key={name} class={mood || undefined}>
          <dt>{name}</dt>
          <dd>
            {text} {remedy}
          </dd>
        </div>
      ))}
    </dl>
  );
}
