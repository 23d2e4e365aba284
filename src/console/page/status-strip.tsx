import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { formatDec, formatRa, horizontalOf } from '../../camera/sky/pointing.js';
import type { TelescopePart } from '../../camera/surroundings.js';
import type { ConsoleState } from '../protocol.js';
import { duration, signed, timeOfDay, universalTime } from './format.js';
import { useClock, useSession } from './session.js';
import { Send } from './widgets/buttons.js';
import { Check } from './widgets/inputs.js';

export const SIDEREAL_RATE = 1.00273791;

interface Item {
  readonly name: string;
  readonly text: string;
  readonly mood?: 'busy' | 'bad' | false;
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
  const siderealSeconds = site
    ? site.siderealSeconds + ((nowMs - site.hourMs) / 1000) * SIDEREAL_RATE
    : NaN;
  const detector = cryostat?.sensors.find(({ name }) => name === 'Detector');
  const age = cryostat?.takenMs
    ? `, ${duration((nowMs - cryostat.takenMs) / 1000).replace(/ \d+ s$/, '')} ago`
    : '';
  const filter = wheels?.positions.includes('moving') ? 'moving' : wheels?.filter;
  const items: (Item | false | null | undefined)[] = [
    filter !== undefined && {
      name: 'Filter',
      text: filter === 'NO' ? (wheels?.positions.join(' ') ?? '') : filter,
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
  ];
  return items.filter((item) => !!item);
}

function describeJobs({ jobs, macro }: ConsoleState): string {
  const words = {
    wheel: 'wheels moving',
    telescope: 'telescope moving',
    device: 'device moving',
    read: 'reading',
    save: 'saving',
    macro: macro?.paused ? 'macro paused' : 'macro running',
  };
  return (
    Object.entries(words)
      .flatMap(([job, text]) => (jobs.includes(job) ? text : []))
      .join(', ') || 'idle'
  );
}

function Strip(): JSX.Element {
  const nowMs = useClock(500);
  return (
    <dl class="strip" aria-label="Status">
      {itemsOf(useSession().state, nowMs).map(({ name, text, mood }) => (
        <div key={name} class={mood || undefined}>
          <dt>{name}</dt>
          <dd>{text}</dd>
        </div>
      ))}
    </dl>
  );
}

function Alarms(): JSX.Element {
  const { alarms } = useSession().state;
  const open = alarms.filter(({ isAcknowledged }) => !isAcknowledged);
  const known = alarms.filter(({ isAcknowledged }) => isAcknowledged);
  return (
    <div class="alarms" role="group" aria-label="Alarms">
      {open.map(({ name, text, sinceMs }, index) => (
        <div key={name} class="row alarm" role="alert">
          <span class="spacer">
            {universalTime(sinceMs)} UT: {text}
          </span>
          {index === 0 && open.length > 1 && (
            <Send line={open.map((alarm) => `acknowledge ${alarm.name}`).join('; ')}>
              Acknowledge all {open.length}
            </Send>
          )}
          <Send line={`acknowledge ${name}`}>Acknowledge</Send>
        </div>
      ))}
      {known.length > 0 && (
        <p class="warning">
          Acknowledged, and still so: {known.map(({ text }) => text).join('. ')}
        </p>
      )}
    </div>
  );
}

export function Header(): JSX.Element {
  const { state, link, send } = useSession();
  const isUnsaved = state.exposure?.isUnsaved ?? false;
  const hasAlarm = state.alarms.some(({ isAcknowledged }) => !isAcknowledged);
  useEffect(() => {
    document.title = `${hasAlarm ? '⚠ ' : ''}${isUnsaved ? '● ' : ''}GEIRS ${state.title}`;
  }, [isUnsaved, hasAlarm, state.title]);
  return (
    <header>
      <div class="row title">
        <h1>
          GEIRS <b>{state.title}</b>
        </h1>
        {state.simulation && (
          <span class="badge simulated">{state.simulation}: these are not real data</span>
        )}
        {isUnsaved && <span class="badge unsaved">Unsaved data</span>}
        {state.controller.hindrance !== null && (
          <span class="badge danger" role="alert">
            No read is possible: {state.controller.hindrance}
          </span>
        )}
        {link.isStale && (
          <span class="badge danger" role="alert">
            Stale since {universalTime(state.nowMs)} UT: reconnecting. After a restart, open the new
            address
          </span>
        )}
        {!link.isStale && !state.commandServerIsUp && (
          <span class="badge danger" role="alert">
            The command server does not answer
          </span>
        )}
        <output class={state.jobs.length > 0 ? 'badge busy' : 'badge'} aria-label="State">
          {describeJobs(state)}
        </output>
        <span class="spacer" />
        <Check
          label="Sounds"
          hint="sound on, or sound off"
          checked={state.sound.on}
          onToggle={(on) => send(`sound ${on ? 'on' : 'off'}`)}
        />
        <Send
          line="quit"
          confirm={`Shut GEIRS down?${isUnsaved ? ' The last exposure is not saved.' : ''}`}
        >
          Shut down
        </Send>
      </div>
      <Strip />
      <Alarms />
    </header>
  );
}
