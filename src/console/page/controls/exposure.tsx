import type { JSX } from 'preact';
import { isOfPage, ownerInWords } from '../../memory.js';
import { duration } from '../format.js';
import { oneWord, useClock, useSession } from '../session.js';
import { Send } from '../widgets/buttons.js';
import { Choice, Field } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

function Progress(): JSX.Element {
  const { exposure, macro, fitting, nowMs: stateMs } = useSession().state;
  const nowMs = useClock(exposure?.state === 'reading' || macro ? 200 : 60_000);
  const { frames = 0, framesExpected = 1, seconds } = exposure ?? {};
  const elapsed = (seconds?.elapsed ?? 0) + (nowMs - stateMs) / 1000;
  const left = seconds ? `${duration(seconds.total - elapsed)} left` : (exposure?.state ?? '');
  const count = macro?.totalReads
    ? `${macro.reads} of ${macro.totalReads}`
    : `line ${macro?.line ?? 0}`;
  const macroLeft = macro?.endsAtMs
    ? `, about ${duration((macro.endsAtMs - nowMs) / 1000)} left`
    : '';
  return (
    <div class="progress">
      <progress
        aria-label="Progress"
        value={seconds ? Math.min(elapsed / seconds.total, 1) : frames / framesExpected}
      />
      <span role="status">
        {exposure ? `Frame ${frames} of ${framesExpected}, ${left}` : 'No exposure yet'}
      </span>
      {fitting && (
        <output aria-label="Fit progress">Fit from disk: {Math.floor(100 * fitting.share)}%</output>
      )}
      {macro && (
        <output aria-label="Macro progress">
          Macro: {count}
          {macro.paused ? ', paused' : macroLeft}
        </output>
      )}
    </div>
  );
}

/** Stays in view, however far the panels are scrolled. */
export function RunBar(): JSX.Element {
  const { state, page } = useSession();
  const {
    jobs,
    exposure,
    macro,
    inMemory: [newest],
  } = state;
  const isReading = jobs.includes('read');
  const isEndless = isReading && (exposure?.endless ?? false);
  return (
    <section class="run">
      <div class="row">
        <Send class="primary" line="read" reach="next" shortcut="Alt+R" disabled={isReading}>
          Read
        </Send>
        <Send
          line={isEndless ? 'abort -r' : 'read -c'}
          reach={isEndless ? undefined : 'all'}
          autosave={isEndless ? undefined : 'needed'}
          question={
            isEndless &&
            newest &&
            !isOfPage(newest, page) &&
            `The endless read of ${ownerInWords(newest, page)} will be stopped.`
          }
          pressed={isEndless}
          disabled={isReading && !isEndless}
        >
          Endless
        </Send>
        <Send line="finish" disabled={!isReading}>
          Finish
        </Send>
        <Send class="danger" line="abort" shortcut="Alt+A">
          Abort
        </Send>
      </div>
      {macro && (
        <div class="row">
          <Send
            line={macro.paused ? 'continue' : 'pause'}
            reach={macro.paused ? 'others' : undefined}
          >
            {macro.paused ? 'Continue' : 'Pause'}
          </Send>
          <Send line="abort -m">Stop</Send>
        </div>
      )}
      <Progress />
    </section>
  );
}

const GROUP_COUNTS = {
  Groups: 'Groups in each cycle',
  Reads: 'Reads in each group',
  Drops: 'Frames that are dropped between two groups',
};

function Reads(): JSX.Element {
  const { state, send } = useSession();
  const { mode, reads, grouping } = state;
  if (!grouping)
    return (
      <Field
        label="Reads"
        hint="Frames in each cycle: ctype mode N"
        value={reads}
        disabled={!state.takesReads}
        onCommit={(typed) => send(`ctype ${mode} ${oneWord(typed)}`)}
      />
    );
  const counts = [reads / grouping.reads, grouping.reads, grouping.drops].map(String);
  return (
    <>
      {Object.entries(GROUP_COUNTS).map(([label, what], at) => (
        <Field
          key={label}
          label={label}
          hint={`${what}: ctype ${mode} groups reads drops`}
          value={counts[at] ?? ''}
          onCommit={(typed) => send(`ctype ${mode} ${counts.with(at, oneWord(typed)).join(' ')}`)}
        />
      ))}
    </>
  );
}

export function ExposurePanel(): JSX.Element {
  const { state, send } = useSession();
  return (
    <Panel title="Exposure">
      <Choice
        label="Mode"
        hint="The read mode: ctype"
        value={state.mode}
        options={state.modes}
        onChoose={(mode) => send(`ctype ${mode}`)}
      />
      <Reads />
      <Field
        label="Integration (s)"
        hint="The time of each image, or 0 for the shortest: itime"
        value={Number(state.integrationSeconds.toFixed(6))}
        onCommit={(time) => send(`itime ${oneWord(time)}`)}
      />
      <Field
        label="Repeats"
        hint={`Cycles in one read, of ${state.cycleSeconds.toFixed(2)} s each: crep`}
        value={state.cycles}
        onCommit={(cycles) => send(`crep ${oneWord(cycles)}`)}
      />
      <p class="wide note">A read takes {duration(state.cycles * state.cycleSeconds)}</p>
    </Panel>
  );
}
