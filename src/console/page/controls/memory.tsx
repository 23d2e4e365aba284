import type { JSX } from 'preact';
import { isUnsaved, ownerInWords, type MemoryRow } from '../../memory.js';
import { useSession } from '../session.js';
import { QUICK_LOOK, useStored } from '../stored.js';
import { Send } from '../widgets/buttons.js';
import { Check } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';
import type { SaveOptions } from './saving.js';

/** A save that has failed is repeated as it was asked for. */
function saveLineOf({ serial, savesToRepeat }: MemoryRow, { groups }: SaveOptions): string {
  const asked = savesToRepeat.length > 0 ? savesToRepeat : groups;
  return `save ${asked.map((options) => `-id ${serial} ${options}`.trim()).join(', ')}`;
}

function Row({ row, saving }: { row: MemoryRow; saving: SaveOptions }): JSX.Element {
  const { label, object, keeping, serial } = row;
  const owner = ownerInWords(row, useSession().page);
  const isAtWork = keeping === 'being read' || keeping === 'being saved';
  return (
    <div class="wide row exposure" role="group" aria-label={`Exposure ${label}`}>
      <span class="spacer clipped" title={object}>
        <b>{label}</b> {object}
      </span>
      <Send
        saves
        label={`Save ${label}`}
        line={saveLineOf(row, saving)}
        disabled={keeping === 'being saved'}
      >
        Save
      </Send>
      <Send
        label={`Discard ${label}`}
        line={`save -id ${serial} -d`}
        question={`Exposure ${label}, of ${owner}, is ${keeping}, and will be given up.`}
        disabled={isAtWork || !isUnsaved(row)}
      >
        Discard
      </Send>
      <p class={isUnsaved(row) ? 'warning' : 'note'}>
        Of {owner}: {keeping}
      </p>
    </div>
  );
}

export function MemoryPanel({ saving }: { saving: SaveOptions }): JSX.Element {
  const { inMemory } = useSession().state;
  const [{ isOn }, store] = useStored(QUICK_LOOK, 'tab', { isOn: false });
  const question =
    "This page's own unsaved exposures will be overwritten without a question. Go ahead?";
  return (
    <Panel title="Exposures in memory">
      {inMemory.map((row) => (
        <Row key={row.serial} row={row} saving={saving} />
      ))}
      <Check
        label="Quick look"
        hint="Overwrite this page's own unsaved exposures without asking"
        checked={isOn}
        onToggle={(on) => store({ isOn: on && confirm(question) })}
      />
    </Panel>
  );
}
