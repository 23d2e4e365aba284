import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { brief, duration } from '../format.js';
import { useSession } from '../session.js';
import { Send } from '../widgets/buttons.js';
import { Field } from '../widgets/inputs.js';
import { Plot } from '../widgets/plot.js';

export function MeterTab(): JSX.Element {
  const { state, send, complain } = useSession();
  const { meter, meterCurve } = state;
  const { goal = null, reading } = meter ?? {};
  const [x, series] = useMemo(() => {
    const signal = meterCurve.map(([, adu]) => adu);
    const ofGoal: Record<string, number[]> = goal === null ? {} : { goal: signal.map(() => goal) };
    return [meterCurve.map(([seconds]) => seconds), { signal, ...ofGoal }];
  }, [reading?.id, reading?.frame, goal]);
  const set = (typed: string): boolean | Promise<boolean> => {
    const words = typed.trim().split(/[\s,]+/);
    if ([4, 5].includes(words.length) && words.every((word) => /^\d+(\.\d*)?$/.test(word)))
      return send(`meter ${words.join(' ')}`);
    complain(`The meter takes four numbers and perhaps a goal, not '${typed}'`);
    return false;
  };
  const left = reading?.secondsToGoal ? `, ${duration(reading.secondsToGoal)} to the goal` : '';
  return (
    <div class="meter">
      <div class="row ends">
        <Field
          label="Meter: x y width height goal"
          hint="From its lower left pixel, counted from 1. At the goal, in ADU, the read is finished: meter"
          value={
            meter ? [meter.x, meter.y, meter.width, meter.height, goal ?? ''].join(' ').trim() : ''
          }
          onCommit={set}
        />
        <Send line="meter off" disabled={!meter}>
          Meter off
        </Send>
        <output aria-label="Meter reading">
          {reading
            ? `${brief(reading.signal)} ADU, ${brief(reading.rate)} ADU/s${left}`
            : 'No reading'}
        </output>
      </div>
      <Plot title="ADU, by seconds of the ramp" x={x} series={series} />
    </div>
  );
}
