import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { ConsoleState } from '../protocol.js';
import type { Link } from './link.js';
import type { Sender } from './sender.js';

export interface Session {
  readonly link: Link;
  readonly state: ConsoleState;
  /** The name under which it owns its exposures. */
  readonly page: string;
  readonly sender: Sender;
  /** Sends a command as any client would, and shows its reply. True unless that is an error. */
  readonly send: (line: string) => Promise<boolean>;
  readonly complain: (cause: unknown) => void;
  /** By label, the fields whose text is not in force, with whether it will be. */
  readonly uncommittedFields: Map<string, Promise<boolean>>;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('there is no session');
  return session;
}

/** A quote ends a word unless a letter or digit follows it. */
function quoteFor(text: string): string | undefined {
  return ['"', "'"].find((quote) => !new RegExp(`${quote}(?![\\p{L}\\d])`, 'u').test(text));
}

/** Text as one word of a command. Throws if there is no such form. */
export function quoted(text: string): string {
  const quote = quoteFor(text);
  if (quote === undefined) throw new Error(`a command cannot hold both kinds of quote in ${text}`);
  return quote + text + quote;
}

/** For a button, which is disabled if there is no such command. */
export function commandOn(command: string, name: string): string | undefined {
  return name === '' || !quoteFor(name) ? undefined : `${command} ${quoted(name)}`;
}

/** For a number's field, whose text must be neither a query nor a second command. */
export function oneWord(text: string): string {
  return /^[\w.,+-]+$/.test(text) ? text : quoted(text.replace(/^\?$/, ''));
}

/** Renders again at that interval, and gives the server's time. */
export function useClock(intervalMs: number): number {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(Date.now()), intervalMs);
    return () => clearInterval(timer);
  }, [intervalMs]);
  return useSession().link.nowMs;
}

/**
 * The answer for the newest key. One question is open at a time, and keys that come and go meanwhile
 * are never asked: that is how a slow line skips pictures.
 */
export function useLatest<Answer>(
  key: unknown,
  ask: () => Promise<Answer> | undefined,
): Answer | undefined {
  const { link } = useSession();
  const [answer, setAnswer] = useState<Answer>();
  const line = useRef<{ isBusy: boolean; next?: typeof ask | undefined }>({
    isBusy: false,
  }).current;
  useEffect(() => {
    line.next = ask;
    const work = async (): Promise<void> => {
      line.isBusy = true;
      for (let next; (next = line.next);) {
        line.next = undefined;
        const result = await next()?.catch(() => undefined);
        // A failure that a newer question will replace need not blank the screen.
        if (result !== undefined || !(line.next as unknown)) setAnswer(() => result);
      }
      line.isBusy = false;
    };
    if (!line.isBusy) void work();
  }, [JSON.stringify(key), link.connections]);
  return answer;
}
