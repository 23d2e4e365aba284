import type { JSX } from 'preact';
import { formatBytes } from '../../../support/numbers.js';
import { SAVE_SWITCHES } from '../../sequences.js';
import { fileName } from '../format.js';
import { quoted, useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Send } from '../widgets/buttons.js';
import { Check, Field } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

const LOW_DISK_BYTES = 5 * 2 ** 30;

interface Options {
  readonly switches: readonly string[];
  readonly range: string;
}

export interface SaveOptions extends Options {
  readonly change: (part: Partial<Options>) => Promise<boolean>;
}

export function wordsOf({ switches, range }: Options): string[] {
  return [...switches, ...(range ? [`-r ${range}`] : [])];
}

function textOf(options: Options): string {
  return wordsOf(options).join(' ');
}

/** While autosave is on, its options are the page's. */
export function useSaveOptions(): SaveOptions {
  const { state, send } = useSession();
  const [own, store] = useStored<Options>('save', 'browser', { switches: [], range: '' });
  const { autosave } = state;
  const options =
    autosave === null
      ? own
      : {
          switches: autosave.split(' ').filter((word) => word in SAVE_SWITCHES),
          range: /-f (\d+) -l (\d+)/.exec(autosave)?.slice(1).join(' ') ?? '',
        };
  const change = async (part: Partial<Options>): Promise<boolean> => {
    const changed = { ...options, ...part };
    const isAccepted = autosave === null || (await send(`autosave on ${textOf(changed)}`));
    if (isAccepted) store(changed);
    return isAccepted;
  };
  return { ...options, change };
}

export function SavePanel({ saving }: { saving: SaveOptions }): JSX.Element {
  const { state, send, complain } = useSession();
  const { switches, change } = saving;
  const setRange = (text: string): boolean | Promise<boolean> => {
    const isRange = /^(\d+[\s,-]+\d+)?$/.test(text);
    if (!isRange) complain(`First and last are two whole numbers, not '${text}'`);
    return isRange && change({ range: text.replace(/\D+/, ' ') });
  };
  const switchAutosave = (on: boolean): unknown => {
    const question = 'A macro is running, and may count on autosave for its files. Switch it off?';
    if (!on && state.macro && !confirm(question)) return undefined;
    return send(on ? `autosave on ${textOf(saving)}` : 'autosave off');
  };
  const { freeBytes } = state;
  return (
    <Panel title="Save">
      <Field
        label="Object"
        hint="OBJECT in the header: object"
        value={state.object}
        onCommit={(text) => send(`object ${quoted(text)}`)}
      />
      <Field
        label="Observer"
        hint="OBSERVER in the header: observer"
        value={state.observer}
        onCommit={(text) => send(`observer ${quoted(text)}`)}
      />
      <Field
        wide
        label="Folder"
        hint="Created if needed: set savepath"
        value={state.saveFolder}
        onCommit={(path) => send(`set savepath ${quoted(path)}`)}
      />
      <Field
        wide
        label="Next file"
        hint="A name, or the root of numbered ones: next"
        value={state.nextFile}
        onCommit={(name) => send(`next ${quoted(name)}`)}
      />
      <div class="wide checks">
        {Object.entries(SAVE_SWITCHES).map(([option, label]) => (
          <Check
            key={option}
            label={label}
            hint={`save ${option}`}
            checked={switches.includes(option)}
            onToggle={(on) =>
              change({
                switches: on ? [...switches, option] : switches.filter((other) => other !== option),
              })
            }
          />
        ))}
        <Check
          label="Autosave"
          hint="Save every read with these options: autosave"
          checked={state.autosave !== null}
          onToggle={switchAutosave}
        />
      </div>
      <Field
        label="First and last"
        hint="Only these images, such as 2 5: save -r"
        value={saving.range}
        onCommit={setRange}
      />
      <Send
        class={state.exposure?.isUnsaved ? 'unsaved' : 'primary'}
        line={`save ${textOf(saving)}`.trim()}
        effects={['saves']}
        shortcut="Alt+S"
      >
        {state.jobs.includes('save') ? 'Saving...' : 'Save'}
      </Send>
      <p class={`wide ${(freeBytes ?? 0) < LOW_DISK_BYTES ? 'warning' : 'note'}`}>
        {freeBytes === null
          ? 'The folder is missing, or does not answer'
          : `${formatBytes(freeBytes)} free`}
        {state.lastFile && `; last: ${fileName(state.lastFile)}`}
      </p>
    </Panel>
  );
}
