import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { completionsFor } from '../../language/completion.js';
import type { CommandHelp, logViews } from '../protocol.js';
import { useLatest, useSession } from './session.js';
import { SHORTCUT_HELP } from './shortcuts.js';
import { useTyped } from './stored.js';
import { Check } from './widgets/inputs.js';

/** Follows its end, unless the reader has scrolled back. */
function Scroll({ label, text }: { label: string; text: string }): JSX.Element {
  const box = useRef<HTMLPreElement>(null);
  const follows = useRef(true);
  useLayoutEffect(() => {
    if (box.current && follows.current) box.current.scrollTop = box.current.scrollHeight;
  }, [text]);
  const onScroll = ({
    currentTarget: { scrollHeight, scrollTop, clientHeight },
  }: {
    currentTarget: HTMLElement;
  }): void => {
    follows.current = scrollHeight - scrollTop - clientHeight < 20;
  };
  return (
    <pre ref={box} role="log" aria-label={label} tabIndex={0} onScroll={onScroll}>
      {text}
    </pre>
  );
}

function useHelp(topic: string): string | undefined {
  const { link } = useSession();
  return useLatest(topic, () => link.ask('command', { line: `help ${topic}` }))?.text;
}

function commandsIn(help: string): CommandHelp[] {
  const forms = help.match(/(?<=^ {2}).+/gm) ?? [];
  const nameOf = (form: string): string => form.split(' ')[0] ?? '';
  return [...new Set(forms.map(nameOf))].map((name) => ({
    name,
    syntax: forms.filter((form) => nameOf(form) === name),
  }));
}

function useCommands(): CommandHelp[] {
  const help = useHelp('') ?? '';
  return useMemo(() => commandsIn(help), [help]);
}

export function CommandLine({ transcript }: { transcript: readonly string[] }): JSX.Element {
  const { send } = useSession();
  const commands = useCommands();
  const [line, setLine] = useTyped('command');
  const [hint, setHint] = useState('');
  const back = useRef(0);
  const press = (event: KeyboardEvent): void => {
    const history = (localStorage.getItem('history') ?? '').split('\n').filter(Boolean);
    setHint('');
    if (event.key === 'Enter' && line.trim() !== '') {
      void send(line);
      localStorage.setItem(
        'history',
        [line, ...history.filter((old) => old !== line)].slice(0, 200).join('\n'),
      );
      back.current = 0;
      setLine('');
    } else if (event.key === 'ArrowUp' || event.key === 'ArrowDown') {
      back.current = Math.min(
        Math.max(back.current + (event.key === 'ArrowUp' ? 1 : -1), 0),
        history.length,
      );
      setLine(history[back.current - 1] ?? '');
    } else if (event.key === 'Tab' && !event.shiftKey && line !== '') {
      const [words, typed] = completionsFor(line, commands);
      if (words.length === 1) setLine(line.slice(0, line.length - typed.length) + words.join(''));
      else setHint(words.join(' '));
    } else {
      return;
    }
    event.preventDefault();
  };
  return (
    <div class="terminal">
      <Scroll label="Replies" text={[...transcript, hint].join('\n').trimEnd()} />
      <input
        aria-label="Command"
        placeholder="Type a command; Tab completes"
        title="Any command. Enter sends it, and the arrows go through the history"
        spellcheck={false}
        value={line}
        onInput={(event) => setLine(event.currentTarget.value)}
        onKeyDown={press}
      />
    </div>
  );
}

export function Log({ view }: { view: (typeof logViews)[number] }): JSX.Element {
  const { link, state, send } = useSession();
  const text = useLatest([view, Math.floor(link.stateAtMs / 1000)], () =>
    link.ask('log', { view }),
  );
  return (
    <div class="terminal">
      <Scroll label="Log" text={text ?? ''} />
      {view === 'debug' && (
        <Check
          label="Log everything, queries too"
          hint="log debug, or log info"
          checked={state.logsQueries}
          onToggle={(on) => send(`log ${on ? 'debug' : 'info'}`)}
        />
      )}
    </div>
  );
}

export function Help(): JSX.Element {
  const [topic, setTopic] = useState('read');
  const [all, one] = [useHelp(''), useHelp(topic)];
  return (
    <div class="plots help">
      <div>
        {commandsIn(all ?? '').map(({ name }) => (
          <button key={name} aria-pressed={name === topic} onClick={() => setTopic(name)}>
            {name}
          </button>
        ))}
        <p class="note">{SHORTCUT_HELP}</p>
      </div>
      <pre tabIndex={0}>{one}</pre>
    </div>
  );
}
