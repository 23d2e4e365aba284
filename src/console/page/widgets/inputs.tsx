// No input orders a device to move. Only the buttons in buttons.tsx do.
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useSession } from '../session.js';

interface InputProps {
  label: string;
  /** The tooltip: what it is for, and the command that it sends. */
  hint: string;
  wide?: true;
  disabled?: boolean;
}

interface FieldProps extends InputProps {
  value: string | number;
  /** Says whether the text was accepted. */
  onCommit: (text: string) => boolean | Promise<boolean>;
  /** It changes nothing but this page, so a mistake in it holds up no exposure. */
  local?: true;
}

/**
 * Shows the value in force, except while it is being edited. Enter or leaving commits. A text that
 * is refused stays, marked, until it is corrected or Escape drops it.
 */
export function Field({
  label,
  hint,
  value,
  onCommit,
  wide,
  disabled,
  local,
}: FieldProps): JSX.Element {
  const { uncommittedFields, complain } = useSession();
  const [draft, setDraft] = useState<{ text: string; stage: 'typed' | 'sent' | 'refused' }>();
  const input = useRef<HTMLInputElement>(null);
  // A new value under the cursor drops the selection, and the next keys would be appended to it.
  useLayoutEffect(() => {
    if (draft === undefined && document.activeElement === input.current) input.current?.select();
  }, [value]);
  const drop = (): void => {
    uncommittedFields.delete(label);
    setDraft(undefined);
  };
  // At once: after the next paint, it would drop what was typed into a field that has just been enabled.
  useLayoutEffect(() => drop, [disabled]);
  const commit = async ({ text }: { text: string }): Promise<void> => {
    const sent = { text, stage: 'sent' } as const;
    const outcome = new Promise<boolean>((resolve) => resolve(onCommit(text.trim()))).catch(
      (error: unknown) => {
        complain(error);
        return false;
      },
    );
    setDraft(sent);
    if (!local) uncommittedFields.set(label, outcome);
    const isAccepted = await outcome;
    if (isAccepted && uncommittedFields.get(label) === outcome) uncommittedFields.delete(label);
    setDraft((now) => (now !== sent ? now : isAccepted ? undefined : { text, stage: 'refused' }));
  };
  return (
    <label class={wide && 'wide'}>
      {label}
      <input
        ref={input}
        title={hint}
        value={draft?.text ?? value}
        disabled={disabled}
        spellcheck={false}
        aria-invalid={draft?.stage === 'refused'}
        onInput={(event) => setDraft({ text: event.currentTarget.value, stage: 'typed' })}
        onBlur={() => {
          if (draft?.stage === 'typed') void commit(draft);
        }}
        onKeyDown={({ key }) => {
          if (key === 'Enter' && draft && draft.stage !== 'sent') void commit(draft);
          if (key === 'Escape') drop();
        }}
      />
    </label>
  );
}

/** Text for a button to use. By itself it does nothing. */
export function Entry(
  props: InputProps & {
    value: string;
    isValid?: boolean;
    placeholder?: string;
    onType: (text: string) => void;
  },
): JSX.Element {
  return (
    <label class={props.wide && 'wide'}>
      {props.label}
      <input
        title={props.hint}
        value={props.value}
        placeholder={props.placeholder}
        spellcheck={false}
        aria-invalid={props.value !== '' && props.isValid === false}
        onInput={(event) => props.onType(event.currentTarget.value)}
      />
    </label>
  );
}

export function Choice<Name extends string>(
  props: InputProps & {
    value: Name;
    options: readonly Name[];
    onChoose: (name: Name) => unknown;
    textOf?: (name: Name) => string;
  },
): JSX.Element {
  return (
    <label class={props.wide && 'wide'}>
      {props.label}
      <select
        aria-label={props.label}
        title={props.hint}
        value={props.value}
        disabled={props.disabled}
        onChange={(event) => props.onChoose(event.currentTarget.value as Name)}
      >
        {props.options.map((name) => (
          <option key={name} value={name}>
            {props.textOf?.(name) ?? name}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Check(
  props: InputProps & { checked: boolean; onToggle: (on: boolean) => unknown },
): JSX.Element {
  const [, redraw] = useState({});
  return (
    <label class="check">
      <input
        type="checkbox"
        title={props.hint}
        checked={props.checked}
        disabled={props.disabled}
        onChange={({ currentTarget: box }) => {
          // It shows what is in force, also if the change is declined or refused.
          const on = box.checked;
          void Promise.resolve(props.onToggle(on)).then(() => redraw({}));
        }}
      />
      {props.label}
    </label>
  );
}

export function Slider(
  props: InputProps & {
    value: number;
    min: number;
    max: number;
    onSlide: (value: number) => unknown;
  },
): JSX.Element {
  const { label, hint, onSlide, wide, ...range } = props;
  return (
    <input
      type="range"
      class={wide && 'wide'}
      aria-label={label}
      title={hint}
      {...range}
      onInput={(event) => onSlide(event.currentTarget.valueAsNumber)}
    />
  );
}
