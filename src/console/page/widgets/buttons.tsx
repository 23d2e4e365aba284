import type { ComponentChildren, JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { sendGuarded, type Guard } from '../guard.js';
import { useSession } from '../session.js';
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
  /** A double click or a held key counts as one press. */
  once?: true;
}

export function Button({
  children,
  title,
  onPress,
  label,
  disabled,
  pressed,
  shortcut,
  once,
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
      onClick={({ detail }) => (once && detail > 1) || void press()}
      onKeyDown={(event) => once && event.repeat && event.key === 'Enter' && event.preventDefault()}
    >
      {children}
    </button>
  );
}

type SendProps = Omit<ButtonProps, 'title' | 'onPress' | 'once'> &
  Guard & {
    /** Undefined while the fields that make it are not valid. */
    line: string | undefined;
    onAccepted?: () => void;
  };

/** A button that sends a command, which is also its tooltip. */
export function Send({
  line,
  reach,
  saves,
  moves,
  autosave,
  question,
  onAccepted,
  disabled = false,
  ...rest
}: SendProps): JSX.Element {
  const session = useSession();
  const latest = useRef(line);
  latest.current = line;
  const press = async (): Promise<void> => {
    // The field that was just committed may be one of the save's options.
    const lineOf = (): string | undefined => (saves ? latest.current : line);
    if (await sendGuarded(session, { reach, saves, moves, autosave, question }, lineOf))
      onAccepted?.();
  };
  return (
    <Button
      {...rest}
      once
      title={line ?? 'Fill in its fields first'}
      disabled={disabled || line === undefined}
      onPress={press}
    />
  );
}

/** A button that moves a device. It rests while that device moves. */
export function Move({
  device,
  ...rest
}: Omit<SendProps, 'moves' | 'disabled'> & {
  device: 'wheel' | 'telescope' | 'lamp' | 'device';
}): JSX.Element {
  const { state, link } = useSession();
  return <Send {...rest} moves disabled={state.jobs.includes(device) || link.isStale} />;
}
