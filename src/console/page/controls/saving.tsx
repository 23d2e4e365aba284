import type { JSX } from 'preact';
import { formatBytes } from '../../../support/numbers.js';
import { isOfPage, isUnsaved } from '../../memory.js';
import { SAVE_SWITCHES, sequenceKindOf } from '../../sequences.js';
import { fileName } from '../format.js';
import { sendGuarded } from '../guard.js';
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
  /** As `save` takes them. With several, which only a command can set, there are no switches and no range. */
  readonly groups: readonly string[];
  readonly change: (part: Partial<Options>) => Promise<boolean>;
}

export function wordsOf({ switches, range }: Options): string[] {
  return [...switches, ...(range ? [`-r ${range}`] : [])];
}

function textOf(options: Options): string {
  return wordsOf(options).join(' ');
}

/** Switches without a box, such as -c, stay among the others. */
function optionsIn(group: string): Options {
  const [first, last] = ['f', 'l'].map((end) => new RegExp(`-${end} (\\d+)`).exec(group)?.[1]);
  return {
    switches: group
      .replace(/-[fl] -?\d+/g, '')
      .split(' ')
      .filter(Boolean),
    range: (first ?? last) === undefined ? '' : `${first ?? -1} ${last ?? -1}`,
  };
}

/** While autosave is on, its options are the page's. */
export function useSaveOptions(): SaveOptions {
  const { state, send } = useSession();
  const [own, store] = useStored<Options>('save', 'browser', { switches: [], range: '' });
  const groups = state.autosave?.split(', ');
  const options = groups ? optionsIn(groups.length > 1 ? '' : groups.join()) : own;
  const change = async (part: Partial<Options>): Promise<boolean> => {
    const changed = { ...options, ...part };
    const isAccepted = !groups || (await send(`autosave on ${textOf(changed)}`));
    if (isAccepted)
      store({ ...changed, switches: changed.switches.filter((word) => word in SAVE_SWITCHES) });
    return isAccepted;
  };
  return { ...options, groups: groups ?? [textOf(own)], change };
}

export function SavePanel({ saving }: { saving: SaveOptions }): JSX.Element {
  const session = useSession();
  const { state, send, complain } = session;
  const { switches, groups, change } = saving;
  const setRange = (text: string): boolean | Promise<boolean> => {
    const [isRange, ...ends] = /^(-1|\d+)(?:[\s,]+|\s*-\s*)(-1|\d+)$/.exec(text) ?? [text === ''];
    if (!isRange) complain(`First and last are two whole numbers, not '${text}'`);
    return !!isRange && change({ range: ends.join(' ') });
  };
  const switchAutosave = (on: boolean): unknown =>
    sendGuarded(session, { autosave: on ? 'on' : 'off' }, () =>
      on ? `autosave on ${textOf(saving)}` : 'autosave off',
    );
  const { freeBytes, autosave } = state;
  // As `save` chooses: this page's last read until that is saved, otherwise the newest.
  const own = state.inMemory.find((row) => isOfPage(row, session.page));
  const taken = own && own.keeping !== 'saved in part' && isUnsaved(own) ? own : state.inMemory[0];
  const hasGroups = groups.length > 1;
  return (
    <Panel title="Save">
      <Send
        label="Save"
        class={taken && isUnsaved(taken) ? 'unsaved' : 'primary'}
        line={`save ${groups.join(', ')}`.trim()}
        saves
        shortcut="Alt+S"
      >
        {state.jobs.includes('save')
          ? 'Saving...'
          : taken?.keeping === 'saved'
            ? `Save ${taken.label} again`
            : 'Save'}
      </Send>
      <Check
        label="Autosave"
        hint="Save every read with these options: autosave"
        checked={autosave !== null}
        disabled={sequenceKindOf(state.macro?.path) !== undefined}
        onToggle={switchAutosave}
      />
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
            disabled={hasGroups}
            onToggle={(on) =>
              change({
                switches: on ? [...switches, option] : switches.filter((other) => other !== option),
              })
            }
          />
        ))}
      </div>
      {(hasGroups || switches.some((word) => !(word in SAVE_SWITCHES))) && (
        <p class="wide warning">In force: autosave on {autosave}</p>
      )}
      <Field
        label="First and last"
        hint="Only these images, such as 2 5: save -r"
        value={saving.range}
        disabled={hasGroups}
        onCommit={setRange}
      />
      <p class={`wide ${(freeBytes ?? 0) < LOW_DISK_BYTES ? 'warning' : 'note'}`}>
        {freeBytes === null
          ? 'The folder is missing, or does not answer'
          : `${formatBytes(freeBytes)} free`}
        {state.lastFile && `; last: ${fileName(state.lastFile)}`}
      </p>
    </Panel>
  );
}
