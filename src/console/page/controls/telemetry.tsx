import type { JSX } from 'preact';
import { inVolts } from '../../../camera/tuning.js';
import { universalTime } from '../format.js';
import { useSession } from '../session.js';
import { Panel } from '../widgets/panel.js';

function Rows({
  label,
  rows,
}: {
  label: string;
  rows: readonly (readonly string[])[];
}): JSX.Element {
  return (
    <table class="wide" aria-label={label}>
      <tbody>
        {rows.map(([name, text]) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td>{text}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function TelemetryPanel(): JSX.Element | null {
  const { tuning, telemetry, lackingCommands } = useSession().state.controller;
  if (lackingCommands.includes('telemetry')) return null;
  const settings = tuning && [
    ['Power', tuning.isPowered ? 'on' : 'off'],
    ...(tuning.preamp ? [['Preamplifier', `${tuning.preamp.decibels} dB`]] : []),
    ...tuning.biases.map(({ name, volts }) => [name, inVolts(volts)]),
  ];
  return (
    <Panel title="Biases and telemetry" closed>
      {settings && <Rows label="Settings" rows={settings} />}
      <p class="wide note">
        {telemetry ? `Measured at ${universalTime(telemetry.atMs)} UT` : 'Nothing is measured'}
      </p>
      <Rows
        label="Telemetry"
        rows={telemetry?.values.map(({ name, value, unit }) => [name, `${value} ${unit}`]) ?? []}
      />
    </Panel>
  );
}
