import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { isUnsaved } from '../memory.js';
import type { ConsoleState } from '../protocol.js';
import { StoppedMacro } from './devices/stopped-macro.js';
import { universalTime } from './format.js';
import { useSession } from './session.js';
import { Strip } from './status-strip.js';
import { Send } from './widgets/buttons.js';
import { Check } from './widgets/inputs.js';

const MOVERS = { wheel: 'wheels', telescope: 'telescope', device: 'device' };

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
  const unsaved = state.inMemory
    .filter(isUnsaved)
    .map(({ label }) => label)
    .join(', ');
  const hasAlarm = state.alarms.some(({ isAcknowledged }) => !isAcknowledged);
  useEffect(() => {
    document.title = `${hasAlarm ? '⚠ ' : ''}${unsaved ? '● ' : ''}GEIRS ${state.title}`;
  }, [unsaved, hasAlarm, state.title]);
  return (
    <header>
      <div class="row title">
        <h1>
          GEIRS <b>{state.title}</b>
        </h1>
        {state.simulation && (
          <span class="badge simulated">{state.simulation}: these are not real data</span>
        )}
        {unsaved && <span class="badge unsaved">Unsaved data: {unsaved}</span>}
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
        {Object.entries(MOVERS).map(
          ([job, name]) =>
            state.jobs.includes(job) && (
              <Send
                key={job}
                class="slim"
                line={`kill ${job}`}
                question={`Unless it tells where it is, the place of the ${name} will then be unknown.`}
              >
                Stop the {name}
              </Send>
            ),
        )}
        <span class="spacer" />
        <Check
          label="Sounds"
          hint="sound on, or sound off"
          checked={state.sound.on}
          onToggle={(on) => send(`sound ${on ? 'on' : 'off'}`)}
        />
        <Send line="quit" reach="quit" question="GEIRS will be shut down.">
          Shut down
        </Send>
      </div>
      <Strip />
      <StoppedMacro />
      <Alarms />
    </header>
  );
}
