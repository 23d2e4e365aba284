import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { idleTypes } from '../../../camera/read-modes.js';
import { RUN_READ_HOOK } from '../../../language/commands/variables.js';
import { keysOf } from '../../../support/lists.js';
import { oneWord, useSession } from '../session.js';
import { chooseTune, play, soundEvents, tuneOf, TUNES_HERTZ } from '../sounds.js';
import { Button, Send } from '../widgets/buttons.js';
import { Check, Choice, Entry, Field, Slider } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

function placeIn(text: string): string | undefined {
  const words = text.trim().split(/[\s,]+/);
  return words.length === 4 && words.every((word) => /^\d+$/.test(word))
    ? words.join(' ')
    : undefined;
}

export function WindowsPanel(): JSX.Element {
  const { state, send, complain } = useSession();
  const [typed, setTyped] = useState('');
  const { windows } = state;
  const place = placeIn(typed);
  const add = async (): Promise<void> => {
    if (await send(`subwin auto ${Math.max(0, ...windows.map(({ id }) => id)) + 1} ${place ?? ''}`))
      setTyped('');
  };
  const move = (id: number, text: string): boolean | Promise<boolean> => {
    const moved = placeIn(text);
    if (moved === undefined) complain(`A window is four whole numbers, not '${text}'`);
    return moved !== undefined && send(`subwin SW ${id} ${moved}`);
  };
  return (
    <Panel title="Subwindows">
      <Check
        label="Use them"
        hint="subwin auto on, or subwin off"
        checked={state.windowsOn}
        onToggle={(on) => send(on ? 'subwin auto on' : 'subwin off')}
      />
      <Send line="subwin clear" disabled={windows.length === 0}>
        Clear
      </Send>
      {windows.map(({ id, x, y, width, height }) => (
        <div key={id} class="wide row ends">
          <Field
            label={`Window ${id}: x y width height`}
            hint="From its lower left pixel, counted from 1: subwin"
            value={`${x + 1} ${y + 1} ${width} ${height}`}
            onCommit={(text) => move(id, text)}
          />
          <Send label={`Remove window ${id}`} line={`subwin remove ${id}`}>
            ×
          </Send>
        </div>
      ))}
      <div class="wide row ends">
        <Entry
          label="New window"
          placeholder="x y width height"
          hint="From its lower left pixel, counted from 1"
          value={typed}
          isValid={place !== undefined}
          onType={setTyped}
        />
        <Button title="subwin auto" disabled={place === undefined} onPress={add}>
          Add
        </Button>
      </div>
    </Panel>
  );
}

const CLOCKS = {
  pread: 'The time to read a pixel',
  pskip: 'The time to skip a pixel',
  lskip: 'The time to skip a line',
  ems: 'Conversions for each pixel: 1, 2 or 4',
};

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
            hint="Whether a read waits for the idle cycle to end: idlemode"
            value={idle.transition}
            options={['wait', 'break', 'auto']}
            onChoose={(name) => send(`idlemode ${name}`)}
          />
          <Choice
            label="Idle type"
            hint="The pattern between reads: idlemode type"
            value={idle.type}
            options={idleTypes}
            onChoose={(name) => send(`idlemode type ${name}`)}
          />
        </>
      )}
      {has('roe') &&
        keysOf(CLOCKS).map((name) => (
          <Field
            key={name}
            label={name === 'ems' ? 'Samples (ems)' : `${name} (ns)`}
            hint={`${CLOCKS[name]}: roe ${name}`}
            value={clocks[name]}
            onCommit={(typed) => send(`roe ${name} ${oneWord(typed)}`)}
          />
        ))}
      <Check
        label="QueueEFiles"
        hint="Run that hook before each read: put GEIRS_FLAGS"
        checked={state.runsReadHook}
        onToggle={() => send(`put GEIRS_FLAGS ${state.flags ^ RUN_READ_HOOK}`)}
      />
      <Send line="init camera">Init {controller.title}</Send>
    </Panel>
  );
}

export function SoundsPanel(): JSX.Element {
  const { state, send } = useSession();
  const [, refresh] = useState({});
  const [slid, setSlid] = useState<number>();
  const volume = slid ?? state.sound.volume;
  const commit = async (released: number): Promise<void> => {
    play('ping', released);
    await send(`sound ${released}`);
    setSlid(undefined);
  };
  return (
    <Panel title="Sound for each event" closed>
      <label
        class="wide"
        onChange={({ target }) => void commit((target as HTMLInputElement).valueAsNumber)}
      >
        Volume {volume}
        <Slider
          label="Volume"
          hint="From 0 to 100: sound"
          min={0}
          max={100}
          value={volume}
          onSlide={setSlid}
        />
      </label>
      {soundEvents.map((event) => (
        <Choice
          key={event}
          label={['alarm', 'error'].includes(event) ? `On ${event}` : `After ${event}`}
          hint="Kept in this browser"
          value={tuneOf(event)}
          options={keysOf(TUNES_HERTZ)}
          onChoose={(tune) => {
            chooseTune(event, tune);
            play(tune, volume);
            refresh({});
          }}
        />
      ))}
    </Panel>
  );
}
