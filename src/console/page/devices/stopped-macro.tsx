import type { JSX } from 'preact';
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

/** It follows from where the telescope is now, so the way is never made twice. */
function wayBack({ stoppedMacro, surroundings: { telescope: now }, jobs }: ConsoleState): {
  text: string;
  line?: string | undefined;
} {
  const [kind, start] = [sequenceKindOf(stoppedMacro?.path), stoppedMacro?.telescopeAtStart];
  if (!kind || !start || !now) return { text: '' };
  if (jobs.includes('telescope')) return { text: 'The telescope is moving.' };
  if (kind === 'focus') {
    const step = micrometresBack(start, now);
    if (step === undefined || (now.focusZeroedMs ?? 0) > (stoppedMacro?.atMs ?? 0))
      return { text: 'It is not known how far the focus is from its start.' };
    const line = focusCommand(step);
    return { text: `The focus is ${line ? `${signed(-step, 0)} µm from` : 'at'} its start.`, line };
  }
  const way = offsetBack(start, now);
  if (!way) return { text: 'It is not known how far the telescope is from its start.' };
  const arcsec = Math.hypot(way.eastArcsec, way.northArcsec);
  if (arcsec < AT_START_ARCSEC) return { text: 'The telescope is at its start.' };
  if (!(arcsec < FARTHEST_ARCSEC)) return { text: 'The telescope has gone elsewhere.' };
  return {
    text: `The telescope is ${signed(-way.eastArcsec, 1)}″ E ${signed(-way.northArcsec, 1)}″ N of its start.`,
    line: offsetCommand(way),
  };
}

export function StoppedMacro(): JSX.Element | null {
  const { state } = useSession();
  const [{ closedMs }, store] = useStored('stopped-macro', 'tab', { closedMs: 0 });
  const { stoppedMacro: stopped } = state;
  if (!stopped || stopped.atMs === closedMs) return null;
  const { path, reads, totalReads } = stopped;
  const name = { dither: 'The dither', focus: 'The focus run', macro: fileName(path) }[
    sequenceKindOf(path) ?? 'macro'
  ];
  const { text, line } = wayBack(state);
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
