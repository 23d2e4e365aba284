import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { reasonOf } from '../../../support/errors.js';
import { fileName } from '../format.js';
import { commandOn, quoted, useLatest, useSession } from '../session.js';
import { Button, Send } from '../widgets/buttons.js';
import { Entry, Field } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

const REREAD_MS = 4000;

export function MacroPanel(): JSX.Element {
  const { macro } = useSession().state;
  const [name, setName] = useState('');
  return (
    <Panel title="Macro">
      <div class="wide row ends">
        <Entry label="Macro name" hint="The Macros tab lists them" value={name} onType={setName} />
        <Send
          line={commandOn('macro', name)}
          reach="all"
          moves
          disabled={macro !== null || name === ''}
        >
          Run
        </Send>
      </div>
      {macro && (
        <p class="wide note">
          {fileName(macro.path)} line {macro.line}: <code>{macro.text}</code>
        </p>
      )}
    </Panel>
  );
}

/** With the line that is running marked, and in view. */
export function MacroText({
  text,
  line,
}: {
  text: string;
  line?: number | undefined;
}): JSX.Element {
  const runningLine = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const { offsetTop = 0, parentElement: box } = runningLine.current ?? {};
    box?.scrollTo(0, offsetTop - box.clientHeight / 2);
  }, [line, text]);
  const lines = text.split(/(?<=\n)/);
  const at = (line ?? Infinity) - 1;
  return (
    <pre tabIndex={0} aria-label="Macro text">
      {lines.slice(0, at).join('')}
      {line !== undefined && <mark ref={runningLine}>{lines[at]}</mark>}
      {lines.slice(at + 1).join('')}
    </pre>
  );
}

export function MacrosTab(): JSX.Element {
  const { state, link, send } = useSession();
  const { macro, macroFolder } = state;
  const [chosen, choose] = useState<string>();
  const moment = Math.floor(link.stateAtMs / REREAD_MS);
  const paths = useLatest([macroFolder, moment], () => link.ask('macros', {})) ?? [];
  const path = chosen ?? macro?.path;
  const shown = useLatest([path, moment], () =>
    path === undefined
      ? undefined
      : link
          .ask('macroText', { path })
          .catch(reasonOf)
          .then((text) => ({ path, text })),
  );
  return (
    <div class="plots">
      <div class="list">
        <Field
          label="Macro folder"
          hint="Where macros are looked for first: set macropath"
          value={macroFolder}
          onCommit={(folder) => send(`set macropath ${quoted(folder)}`)}
        />
        {paths.map((one) => (
          <Button
            key={one}
            title={one}
            pressed={one === path}
            onPress={() => choose(one === chosen ? undefined : one)}
          >
            {fileName(one)}
          </Button>
        ))}
      </div>
      {shown && (
        <div class="terminal">
          <MacroText text={shown.text} line={shown.path === macro?.path ? macro.line : undefined} />
          <div class="row">
            <Send
              class="primary"
              line={commandOn('macro', shown.path)}
              reach="all"
              moves
              disabled={macro !== null}
            >
              Run {fileName(shown.path)}
            </Send>
            <span class="note">{shown.path}</span>
          </div>
        </div>
      )}
    </div>
  );
}
