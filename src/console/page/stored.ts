import { useState } from 'preact/hooks';

/** A change of their form takes a new number here, and the old ones are passed over. */
const keyOf = (name: string): string => `geirs-1-${name}`;

function storedValue(key: string, storages: readonly Storage[]): object {
  try {
    const text = storages.map((storage) => storage.getItem(key)).find((found) => found !== null);
    return (JSON.parse(text ?? '{}') as object | null) ?? {};
  } catch {
    return {};
  }
}

/**
 * Settings that outlast a reload. Those of the `tab` are this page's alone; those of the `browser`
 * are also what a new page starts with.
 */
export function useStored<Settings extends object>(
  name: string,
  scope: 'tab' | 'browser',
  initial: Settings,
): [Settings, (change: Partial<Settings>) => void] {
  const key = keyOf(name);
  const storages = scope === 'tab' ? [sessionStorage] : [sessionStorage, localStorage];
  const [settings, setSettings] = useState<Settings>(() => ({
    ...initial,
    ...storedValue(key, storages),
  }));
  const change = (part: Partial<Settings>): void =>
    setSettings((before) => {
      const next = { ...before, ...part };
      for (const storage of storages) storage.setItem(key, JSON.stringify(next));
      return next;
    });
  return [settings, change];
}

/**
 * The name under which this page owns its exposures, also after a reload. It is stored only while the
 * page is away, since a duplicated tab gets a copy of the storage and must have a name of its own.
 */
export function pageName(): string {
  const key = keyOf('page');
  const name = sessionStorage.getItem(key) ?? crypto.getRandomValues(new Uint32Array(2)).join('');
  const take = (): void => sessionStorage.removeItem(key);
  take();
  addEventListener('pageshow', take);
  addEventListener('pagehide', () => sessionStorage.setItem(key, name));
  return name;
}

export const QUICK_LOOK = 'quick-look';

/** The observer has said that this page's own exposures may be overwritten. */
export function isQuickLook(): boolean {
  return (storedValue(keyOf(QUICK_LOOK), [sessionStorage]) as { isOn?: unknown }).isOn === true;
}

/** Text that was typed, or a choice, which must outlast a change of tab. */
export function useTyped(name: string, initial = ''): [string, (text: string) => void] {
  const [{ text }, change] = useStored(`typed-${name}`, 'tab', { text: initial });
  return [text, (next) => change({ text: next })];
}
