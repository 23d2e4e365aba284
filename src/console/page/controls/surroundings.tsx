import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { formatDec, formatRa, horizontalOf } from '../../../camera/sky/pointing.js';
import { indices } from '../../../support/numbers.js';
import type { SensorHistory } from '../../protocol.js';
import { useLatest, useSession } from '../session.js';
import { Choice, Field, Plot, Send } from '../widgets.js';

const SIDEREAL_RATE = 1.002738;
const HIGHEST_AIRMASS = 4;

function including(value: string, options: readonly string[]): string[] {
  return [...new Set([...options, value])];
}

export function WheelsTab(): JSX.Element {
  const { state, send } = useSession();
  const { wheels, wheelChoices, filterChoices, lamps } = state.surroundings;
  const filter = wheels?.filter ?? '';
  return (
    <div class="row devices">
      <Choice
        label="Filter"
        value={filter}
        options={including(filter, filterChoices)}
        onChoose={(name) => send(`filter ${name}`)}
      />
      {wheelChoices.map(({ name, elements }, number) => {
        const position = wheels?.positions[number] ?? '';
        return (
          <Choice
            key={number}
            label={name}
            value={position}
            options={including(position, elements)}
            onChoose={(element) => send(`wheel ${number} ${element}`)}
          />
        );
      })}
      <Send line="init wheels" confirm="Send all wheels home?">
        Home
      </Send>
      {lamps !== undefined && (
        <Field
          label="Lamps (such as L1 on)"
          value={lamps}
          onCommit={(order) => send(`lamp ${order}`)}
        />
      )}
    </div>
  );
}

export function TelescopeTab(): JSX.Element {
  const { state, send } = useSession();
  const { telescope, site } = state.surroundings;
  const [step, setStep] = useState('10');
  const pointing = telescope?.pointing;
  const seconds = indices(24 * 6).map((index) => (index - 6 * 6) * 600);
  const airmasses = seconds.map((later) => {
    const airmass =
      pointing &&
      horizontalOf(pointing, site.siderealSeconds + later * SIDEREAL_RATE, site.latitudeDegrees)
        .airmass;
    return airmass && airmass < HIGHEST_AIRMASS ? airmass : NaN;
  });
  const moves = { East: `${step} 0`, West: `-${step} 0`, North: `0 ${step}`, South: `0 -${step}` };
  return (
    <div class="plots">
      <div class="row devices">
        <Field
          label="RA and DEC"
          value={pointing ? `${formatRa(pointing)} ${formatDec(pointing)}` : 'unknown'}
          onCommit={(target) => send(`telescope absolute ${target}`)}
        />
        <Field
          label={`Step from focus ${telescope?.focusMm?.toFixed(3) ?? '?'} mm`}
          value=""
          onCommit={(mm) => send(`telescope focus ${mm}`)}
        />
        <Field label="Offset (″)" value={step} onCommit={setStep} />
        {Object.entries(moves).map(([name, offset]) => (
          <Send key={name} line={`telescope relative ${offset}`}>
            {name}
          </Send>
        ))}
        <Send line="telescope relative zero">
          Zero the sum ({telescope?.offsetSum.eastArcsec.toFixed(1)}″,{' '}
          {telescope?.offsetSum.northArcsec.toFixed(1)}″)
        </Send>
      </div>
      <Plot
        time
        title="Airmass"
        x={seconds.map((later) => site.hourMs / 1000 + later)}
        series={{ airmasses }}
      />
    </div>
  );
}

export function CryostatTab(): JSX.Element {
  const { link } = useSession();
  const minute = Math.floor(link.stateAtMs / 60_000);
  const history = useLatest(
    minute,
    async () => JSON.parse(await link.text({ kind: 'sensors' })) as SensorHistory,
  );
  if (!history?.seconds.length)
    return <p class="note">panictemp.log has no line of the last three days.</p>;
  const decades = Object.entries(history.millibars).map(
    ([name, values]) => [name, values.map(Math.log10)] as const,
  );
  return (
    <div class="plots">
      <Plot time title="Kelvin" x={history.seconds} series={history.kelvins} />
      <Plot time title="log₁₀ mbar" x={history.seconds} series={Object.fromEntries(decades)} />
    </div>
  );
}
