import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { filterLabelOf } from '../../../camera/surroundings.js';
import { reasonOf } from '../../../support/errors.js';
import { rounded } from '../../../support/numbers.js';
import { bestFocusOf, lastFocusRun } from '../../best-focus.js';
import { ONLY_A_RANGE } from '../../doubts.js';
import { DITHER_PATTERNS, LARGEST_FOCUS_STEP_UM, macroOf, type Sequence } from '../../sequences.js';
import { MacroText } from '../controls/macros.js';
import { wordsOf, type SaveOptions } from '../controls/saving.js';
import { numberIn } from '../format.js';
import { sendGuarded } from '../guard.js';
import { useNight } from '../night/use-night.js';
import { quoted, useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Button, Move } from '../widgets/buttons.js';
import { Choice, Entry } from '../widgets/inputs.js';
import { Plot } from '../widgets/plot.js';
import { focusCommand } from './telescope.js';

interface Typed {
  readonly positions: string;
  readonly step: string;
}

interface FormProps {
  start: string;
  unit: string;
  typed: Typed;
  onType: (change: Partial<Typed>) => void;
  saving: SaveOptions;
  shape: { kind: 'focus' } | Pick<Extract<Sequence, { kind: 'dither' }>, 'kind' | 'pattern'>;
  children?: ComponentChildren;
}

function textOf(sequence: Sequence): { text: string; isValid: boolean } {
  try {
    return { text: macroOf(sequence), isValid: true };
  } catch (error) {
    return { text: reasonOf(error), isValid: false };
  }
}

/** Shows the macro that it would run. */
function SequenceForm({
  start,
  unit,
  typed,
  onType,
  saving,
  shape,
  children,
}: FormProps): JSX.Element {
  const session = useSession();
  const { state, link } = session;
  const [positions = NaN, step = NaN] = [typed.positions, typed.step].map((text) =>
    numberIn(text, -Infinity, Infinity),
  );
  const sequence = {
    ...shape,
    positions,
    step,
    saveSwitches: state.autosave === null ? wordsOf(saving) : null,
  };
  const { text, isValid } = textOf(sequence);
  // The field that the click commits may be one of the save's options.
  const latest = useRef(sequence);
  latest.current = sequence;
  const run = (): Promise<boolean> =>
    sendGuarded(
      session,
      {
        reach: 'all',
        moves: true,
        autosave: sequence.saveSwitches ? undefined : 'needed',
        question: state.autosave === null && saving.range !== '' && ONLY_A_RANGE,
      },
      async () => `macro ${quoted(await link.ask('sequence', { sequence: latest.current }))}`,
    );
  return (
    <div class="terminal top-first">
      <div class="row ends form">
        {children}
        <Entry
          label="Positions"
          hint="One read at each"
          value={typed.positions}
          isValid={!Number.isNaN(positions)}
          onType={(count) => onType({ positions: count })}
        />
        <Entry
          label={`Step (${unit})`}
          hint="Between neighbouring positions"
          value={typed.step}
          isValid={!Number.isNaN(step)}
          onType={(size) => onType({ step: size })}
        />
        <Button
          once
          class="primary"
          title="Runs the macro below, with the exposure and save options that are set"
          disabled={!isValid || state.macro !== null}
          onPress={run}
        >
          {start}
        </Button>
      </div>
      {isValid ? <MacroText text={text} /> : <p class="warning">{text}</p>}
    </div>
  );
}

export function DitherTab({ saving }: { saving: SaveOptions }): JSX.Element {
  const [typed, change] = useStored<Typed & { pattern: (typeof DITHER_PATTERNS)[number] }>(
    'dither',
    'browser',
    {
      pattern: 'square',
      positions: '5',
      step: '20',
    },
  );
  return (
    <SequenceForm
      start="Start dither"
      unit="″"
      typed={typed}
      onType={change}
      saving={saving}
      shape={{ kind: 'dither', pattern: typed.pattern }}
    >
      <Choice
        label="Pattern"
        hint="A square has the centre, the corners, then the sides. A circle has the centre, and the step as its radius"
        value={typed.pattern}
        options={DITHER_PATTERNS}
        onChoose={(pattern) => change({ pattern })}
      />
    </SequenceForm>
  );
}

export function FocusTab({ saving }: { saving: SaveOptions }): JSX.Element {
  const { state } = useSession();
  const [typed, change] = useStored('focus', 'browser', { positions: '7', step: '50' });
  const { telescope, wheels } = state.surroundings;
  // Before that, the focus was counted from elsewhere.
  const sinceMs = telescope?.focusZeroedMs ?? state.startedMs;
  const run = lastFocusRun(useNight()?.rows.filter(({ id }) => parseInt(id) > sinceMs) ?? []);
  const points = run.flatMap(({ focusMm, seeingArcsec: fwhm }) =>
    focusMm === undefined || fwhm === undefined ? [] : [{ focusMm, fwhm }],
  );
  const other = run.find(({ filter }) => filter !== (wheels && filterLabelOf(wheels)));
  const best = other
    ? `That run was through ${other.filter ?? 'another filter'}, at least in part`
    : bestFocusOf(points);
  const stepUm =
    typeof best === 'object' && !state.macro
      ? 1000 * (best.focusMm - (telescope?.focusMm ?? NaN))
      : NaN;
  return (
    <div class="plots">
      <SequenceForm
        start="Start focus run"
        unit="µm"
        typed={typed}
        onType={change}
        saving={saving}
        shape={{ kind: 'focus' }}
      />
      <div class="terminal">
        <Plot
          dots
          title="FWHM (arcsec) against focus (mm)"
          x={points.map(({ focusMm }) => focusMm)}
          series={{ fwhm: points.map(({ fwhm }) => fwhm) }}
        />
        <div class="row">
          <output class="spacer" aria-label="Best focus">
            {typeof best === 'string'
              ? best
              : `Best at ${rounded(best.focusMm, 3).toFixed(3)} mm, with ${best.fwhm.toFixed(2)}″`}
          </output>
          <Move
            device="telescope"
            line={Math.abs(stepUm) <= LARGEST_FOCUS_STEP_UM ? focusCommand(stepUm) : undefined}
          >
            Go to the best focus
          </Move>
        </div>
      </div>
    </div>
  );
}
