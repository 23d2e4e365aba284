import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { ConsoleState } from '../../protocol.js';
import { sequenceKindOf } from '../../sequences.js';
import { micrometresBack, offsetBack } from '../../way-back.js';
import { fileName, signed } from '../format.js';
import { useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Button, Move } from '../widgets/buttons.js';
import { focusCommand, offsetCommand } from './telescope.js';

/** Finer than a telescope steps. */
const AT_START_ARCSEC = 0.1;
/** Beyond it, the telescope has been sent to another target since. */
const FARTHEST_ARCSEC = 7200;

interface Way {
  readonly text: string;
  readonly line?: string | undefined;
}

const BACK: Way = { text: 'The telescope has been back at its start.' };

/** It follows from where the telescope is now, so the way is never made twice. */
function wayBack({ stoppedMacro, surroundings: now, jobs }: ConsoleState): Way {
  const [kind, start] = [sequenceKindOf(stoppedMacro?.path), stoppedMacro?.start];
  if (!kind || !start?.telescope || !now.telescope) return { text: '' };
  if (jobs.includes('telescope') || jobs.includes('wheel')) return { text: 'A move is under way.' };
  if (kind === 'focus') {
    const step = micrometresBack(start, now);
    if (step === undefined) return { text: 'It is not known how far the focus is from its start.' };
    const line = focusCommand(step);
    return line ? { text: `The focus is ${signed(-step, 0)} µm from its start.`, line } : BACK;
  }
  const way = offsetBack(start.telescope, now.telescope);
  if (!way) return { text: 'It is not known how far the telescope is from its start.' };
  const arcsec = Math.hypot(way.eastArcsec, way.northArcsec);
  if (arcsec < AT_START_ARCSEC) return BACK;
  if (!(arcsec < FARTHEST_ARCSEC)) return { text: 'The telescope has gone elsewhere.' };
  return {
    text: `The telescope is ${signed(-way.eastArcsec, 1)}″ E ${signed(-way.northArcsec, 1)}″ N of its start.`,
    line: offsetCommand(way),
  };
}

export function StoppedMacro(): JSX.Element | null {
  const { state } = useSession();
  const [{ closedMs, backMs }, store] = useStored('stopped-macro', 'tab', {
    closedMs: 0,
    backMs: 0,
  });
  const { stoppedMacro: stopped } = state;
  // Moves after that are meant, and are not offered for undoing.
  const way = stopped?.atMs === backMs ? BACK : wayBack(state);
  useEffect(() => {
    if (stopped && way === BACK) store({ backMs: stopped.atMs });
  }, [way === BACK, stopped?.atMs]);
  if (!stopped || stopped.atMs === closedMs) return null;
  const { path, reads, totalReads } = stopped;
  const name = { dither: 'The dither', focus: 'The focus run', macro: fileName(path) }[
    sequenceKindOf(path) ?? 'macro'
  ];
  const { text, line } = way;
  return (
    <div class="row notice busy" role="status" aria-label="Stopped macro">
      <span class="spacer">
        {name} has ended early; reads begun: {reads}
        {totalReads !== null && ` of ${totalReads}`}. {text}
      </span>
      {line !== undefined && (
        <Move device="telescope" line={line}>
          Back to its start
        </Move>
      )}
      <Button title="Close this message" onPress={() => store({ closedMs: stopped.atMs })}>
        Close
      </Button>
    </div>
  );
}
