import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { quoted, useSession } from '../session.js';
import { Check, Field, Panel, Send } from '../widgets.js';

const OPTIONS = {
  '-i': 'Sum',
  '-1': 'Cube',
  '-M': 'Extensions',
  '-z': 'Rice',
  '-S': 'Raw',
  '-E': 'Errors',
  '-C': 'Checksums',
  '-s': 'At once',
};
const LOW_DISK_BYTES = 5 * 2 ** 30;

export function SavePanel(): JSX.Element {
  const { state, send } = useSession();
  const [own, setOwn] = useState<readonly string[]>([]);
  const [range, setRange] = useState('');
  const chosen = state.autosave?.split(' ').filter((word) => word in OPTIONS) ?? own;
  const optionsOf = (switches: readonly string[]): string =>
    [...switches, ...(range ? [`-r ${range}`] : [])].join(' ');
  const toggle = (option: string, on: boolean): void => {
    const switches = on ? [...chosen, option] : chosen.filter((other) => other !== option);
    setOwn(switches);
    if (state.autosave !== null) send(`autosave on ${optionsOf(switches)}`);
  };
  const { freeBytes } = state;
  return (
    <Panel title="Save">
      <Field
        label="Object"
        value={state.object}
        onCommit={(text) => send(`object ${quoted(text)}`)}
      />
      <Field
        label="Observer"
        value={state.observer}
        onCommit={(text) => send(`observer ${quoted(text)}`)}
      />
      <Field
        wide
        label="Folder"
        value={state.saveFolder}
        onCommit={(path) => send(`set savepath ${quoted(path)}`)}
      />
      <Field
        wide
        label="Next file"
        value={state.nextFile}
        onCommit={(name) => send(`next ${quoted(name)}`)}
      />
      <div class="wide checks">
        {Object.entries(OPTIONS).map(([option, label]) => (
          <Check
            key={option}
            label={label}
            checked={chosen.includes(option)}
            onToggle={(on) => toggle(option, on)}
          />
        ))}
        <Check
          label="Autosave"
          checked={state.autosave !== null}
          onToggle={(on) => send(on ? `autosave on ${optionsOf(chosen)}` : 'autosave off')}
        />
      </div>
      <Field label="First and last" value={range} onCommit={setRange} />
      <Send
        class={state.exposure?.isUnsaved ? 'unsaved' : 'primary'}
        line={`save ${optionsOf(chosen)}`.trim()}
      >
        {state.jobs.includes('save') ? 'Saving...' : 'Save'}
      </Send>
      <p class={`wide ${(freeBytes ?? 0) < LOW_DISK_BYTES ? 'warning' : 'note'}`}>
        {freeBytes === null
          ? 'The folder is missing, or does not answer'
          : `${(freeBytes / 2 ** 30).toFixed(1)} GiB free`}
        {state.lastFile && `; last: ${state.lastFile.split('/').at(-1) ?? ''}`}
      </p>
    </Panel>
  );
}

export function MacroPanel(): JSX.Element {
  const {
    state: { macro },
  } = useSession();
  const [name, setName] = useState('');
  return (
    <Panel title="Macro">
      <div class="wide row">
        <input
          aria-label="Macro name"
          placeholder="name"
          value={name}
          onInput={(event) => setName(event.currentTarget.value)}
        />
        <Send line={`macro ${quoted(name)}`} disabled={macro !== null || name === ''}>
          Run
        </Send>
        <Send line={macro?.paused ? 'continue' : 'pause'} disabled={!macro}>
          {macro?.paused ? 'Continue' : 'Pause'}
        </Send>
        <Send line="abort -m" disabled={!macro}>
          Stop
        </Send>
      </div>
      {macro && (
        <p class="wide note">
          {macro.path.split('/').at(-1)} line {macro.line}: <code>{macro.text}</code>
        </p>
      )}
    </Panel>
  );
}
