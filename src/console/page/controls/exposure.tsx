import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { useSession } from '../session.js';
import { Check, Choice, Field, Panel, Send } from '../widgets.js';

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 100 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

function Progress(): JSX.Element {
  const {
    state: { exposure },
    link,
  } = useSession();
  const [, tick] = useState(0);
  const isReading = exposure?.state === 'reading';
  useEffect(() => {
    const timer = isReading ? setInterval(() => tick(Date.now()), 200) : undefined;
    return () => clearInterval(timer);
  }, [isReading]);
  const { frames = 0, framesExpected = 1, seconds } = exposure ?? {};
  const elapsed = (seconds?.elapsed ?? 0) + (Date.now() - link.stateAtMs) / 1000;
  const left = seconds
    ? `${duration(Math.max(seconds.total - elapsed, 0))} left`
    : (exposure?.state ?? '');
  return (
    <div class="wide progress">
      <progress
        aria-label="Progress"
        value={seconds ? Math.min(elapsed / seconds.total, 1) : frames / framesExpected}
      />
      <span role="status">
        {exposure ? `Frame ${frames} of ${framesExpected}, ${left}` : 'No exposure yet'}
      </span>
    </div>
  );
}

export function ExposurePanel(): JSX.Element {
  const { state, send } = useSession();
  const isReading = state.jobs.includes('read');
  return (
    <Panel title="Exposure">
      <Choice
        label="Mode"
        value={state.mode}
        options={state.modes}
        onChoose={(mode) => send(`ctype ${mode}`)}
      />
      <Field
        label="Reads"
        value={state.reads}
        disabled={!state.takesReads}
        onCommit={(reads) => send(`ctype ${state.mode} ${reads}`)}
      />
      <Field
        label="Integration (s)"
        value={Number(state.integrationSeconds.toFixed(6))}
        onCommit={(time) => send(`itime ${time}`)}
      />
      <Field
        label={`Repeats of ${state.cycleSeconds.toFixed(2)} s`}
        value={state.cycles}
        onCommit={(cycles) => send(`crep ${cycles}`)}
      />
      <div class="wide row">
        <Send class="primary" line="read" disabled={isReading}>
          Read
        </Send>
        <Send
          class={isReading && state.exposure?.endless ? 'active' : ''}
          line="read -c"
          disabled={isReading}
        >
          Endless
        </Send>
        <Send class="danger" line="abort">
          Abort
        </Send>
      </div>
      <Progress />
    </Panel>
  );
}

export function WindowsPanel(): JSX.Element {
  const { state, send } = useSession();
  return (
    <Panel title="Subwindows">
      <Check
        label="Use them"
        checked={state.windowsOn}
        onToggle={(on) => send(on ? 'subwin auto on' : 'subwin off')}
      />
      <Send line="subwin clear" disabled={state.windows.length === 0}>
        Clear
      </Send>
      {state.windows.map(({ id, x, y, width, height }) => (
        <Field
          key={id}
          wide
          label={`Window ${id}: x y width height`}
          value={`${x + 1} ${y + 1} ${width} ${height}`}
          onCommit={(place) => send(`subwin SW ${id} ${place}`)}
        />
      ))}
    </Panel>
  );
}

export function ElectronicsPanel(): JSX.Element {
  const { state, send } = useSession();
  const { idle, clocks, controller } = state;
  const has = (command: string): boolean => !controller.lackingCommands.includes(command);
  return (
    <Panel title="Electronics" closed>
      {has('idlemode') && (
        <>
          <Choice
            label="Idle"
            value={idle.transition}
            options={['wait', 'break', 'auto']}
            onChoose={(name) => send(`idlemode ${name}`)}
          />
          <Choice
            label="Idle type"
            value={idle.type}
            options={['ReadWoConv', 'Lir', 'Rlr', 'Reset']}
            onChoose={(name) => send(`idlemode type ${name}`)}
          />
        </>
      )}
      {has('roe') &&
        Object.entries(clocks).map(([name, value]) => (
          <Field
            key={name}
            label={name === 'ems' ? 'Samples (ems)' : `${name} (ns)`}
            value={value}
            onCommit={(typed) => send(`roe ${name} ${typed}`)}
          />
        ))}
      <Check
        label="QueueEFiles"
        checked={state.runsReadHook}
        onToggle={() => send(`put GEIRS_FLAGS ${state.flags ^ 8}`)}
      />
      <Send line="init camera">Init {controller.title}</Send>
    </Panel>
  );
}
