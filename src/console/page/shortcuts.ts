import { useEffect } from 'preact/hooks';

export const SHORTCUT_HELP =
  'Alt+R reads, Alt+S saves, Alt+A aborts. Outside a field: / goes to the command line, I to the image, ' +
  '? to this help; L goes live, P subtracts the previous picture, B blinks, and [ and ] step through the memory. ' +
  'On the image: a click picks a pixel, arrows move the pick, Shift and arrows pan, + and − zoom, F fits, Escape removes the box. No key moves a device.';

/** The key is a character, which counts outside of fields, or `Alt+` and a capital, which counts anywhere. */
export function useShortcut(key: string | undefined, action: () => unknown): void {
  useEffect(() => {
    const press = (event: KeyboardEvent): void => {
      const isTyping = (event.target as Element).matches(
        'input:not([type=checkbox], [type=range]), select',
      );
      // AltGr is Ctrl and Alt together, and makes characters such as [.
      const isAlt = event.altKey && !event.ctrlKey;
      const pressed = isAlt ? `Alt+${event.code.replace('Key', '')}` : event.key.toLowerCase();
      const isOthers =
        event.metaKey || (event.ctrlKey && !event.altKey) || (isAlt ? event.repeat : isTyping);
      if (pressed !== key || isOthers) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', press);
    return () => removeEventListener('keydown', press);
  });
}
