import type { ComponentChildren, JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useSession, type Session } from '../session.js';
import { useShortcut } from '../shortcuts.js';

interface ButtonProps {
  children: ComponentChildren;
  title: string;
  onPress: () => unknown;
  class?: string;
  /** For a screen reader, where the text alone does not say enough. */
  label?: string;
  disabled?: boolean;
  pressed?: boolean;
  shortcut?: string;
}

export function Button({
  children,
  title,
  onPress,
  label,
  disabled,
  pressed,
  shortcut,
  ...rest
}: ButtonProps): JSX.Element {
  const { complain } = useSession();
  const [isAtWork, setAtWork] = useState(false);
  const press = async (): Promise<void> => {
    if (disabled || isAtWork) return;
    const work = onPress();
    if (!(work instanceof Promise)) return;
    setAtWork(true);
    await work.catch(complain);
    setAtWork(false);
  };
  useShortcut(shortcut, press);
  return (
    <button
      {...rest}
      title={shortcut ? `${title} (${shortcut.toUpperCase()})` : title}
      aria-label={label}
      aria-pressed={pressed}
      disabled={disabled}
      onClick={() => void press()}
    >
      {children}
    </button>
  );
}

/** What a command may do that needs a second look. */
export type Effect = 'exposes' | 'saves' | 'moves';

/** False if a field is not in force, or if the observer thinks better of it. */
export async function mayGoAhead(
  { link, uncommittedFields, complain }: Session,
  effects: readonly Effect[],
): Promise<boolean> {
  if (effects.includes('exposes') || effects.includes('saves')) {
    // A click commits the field that it leaves, and a shortcut must do the same.
    const { activeElement: field } = document;
    if (field instanceof HTMLInputElement) {
      field.blur();
      field.focus();
    }
    for (const [label, outcome] of uncommittedFields) {
      if (await outcome) continue;
      complain(
        `${label} is not in force. Correct it, or press Escape in it to keep the old value.`,
      );
      return false;
    }
  }
  const { jobs = [], exposure } = link.state ?? {};
  const running = ['read', 'macro'].find((job) => jobs.includes(job));
  if (
    effects.includes('moves') &&
    running &&
    !confirm(`A ${running} is running, and a move now may spoil its exposure. Go ahead?`)
  )
    return false;
  if (
    effects.includes('exposes') &&
    !effects.includes('moves') &&
    jobs.includes('macro') &&
    !confirm('A macro is running, and a read of yours may make it fail. Read anyway?')
  )
    return false;
  const wouldLose = effects.includes('exposes') && exposure?.isSaveRefused;
  return (
    !wouldLose ||
    confirm(
      'The last exposure is not saved: its save was refused. Read anyway, and risk losing it?',
    )
  );
}

type SendProps = Omit<ButtonProps, 'title' | 'onPress'> & {
  /** Undefined while the fields that make it are not valid. */
  line: string | undefined;
  effects?: readonly Effect[];
  confirm?: string;
  onAccepted?: () => void;
};

/** A button that sends a command, which is also its tooltip. */
export function Send({
  line,
  effects = [],
  confirm: question,
  onAccepted,
  disabled = false,
  ...rest
}: SendProps): JSX.Element {
  const session = useSession();
  const latest = useRef(line);
  latest.current = line;
  const press = async (): Promise<void> => {
    if (!(await mayGoAhead(session, effects)) || (question !== undefined && !confirm(question)))
      return;
    // The field that was just committed may be one of the save's options.
    const settled = effects.includes('saves') ? latest.current : line;
    if (settled !== undefined && (await session.send(settled))) onAccepted?.();
  };
  return (
    <Button
      {...rest}
      title={line ?? 'Fill in its fields first'}
      disabled={disabled || line === undefined}
      onPress={press}
    />
  );
}

/** A button that moves a device. It rests while that device moves, so a double click or a held key moves it once. */
export function Move({
  device,
  ...rest
}: Omit<SendProps, 'effects' | 'disabled'> & {
  device: 'wheel' | 'telescope' | 'lamp' | 'device';
}): JSX.Element {
  const { state, link } = useSession();
  const button = (
    <Send {...rest} effects={['moves']} disabled={state.jobs.includes(device) || link.isStale} />
  );
  return (
    <span
      class="move"
      onClickCapture={(event) => event.detail > 1 && event.stopPropagation()}
      onKeyDown={(event) => event.repeat && event.key === 'Enter' && event.preventDefault()}
    >
      {button}
    </span>
  );
}
