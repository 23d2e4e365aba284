import type { JSX } from 'preact';
import { inVolts, type Tuning } from '../../../camera/tuning.js';
import { numberIn, universalTime } from '../format.js';
import { commandOn, useSession } from '../session.js';
import { useTyped } from '../stored.js';
import { Send } from '../widgets/buttons.js';
import { Entry } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

interface SettingProps {
  name: string;
  inForce: string;
  hint: string;
  lineOf: (value: number) => string | undefined;
}

/** As for a device, no field changes the detector. Its button does, and asks first. */
function Setting({ name, inForce, hint, lineOf }: SettingProps): JSX.Element {
  const [typed, setTyped] = useTyped(`tuning-${name}`);
  const value = numberIn(typed, -Infinity, Infinity);
  return (
    <div class="wide row ends">
      <Entry
        label={`${name}: ${inForce}`}
        hint={hint}
        value={typed}
        isValid={value !== undefined}
        onType={setTyped}
      />
      <Send
        label={`Set ${name}`}
        line={value === undefined ? undefined : lineOf(value)}
        question={`${name} will go from ${inForce} to ${typed}.`}
        onAccepted={() => setTyped('')}
      >
        Set
      </Send>
    </div>
  );
}

function Settings({ tuning: { isPowered, biases, preamp } }: { tuning: Tuning }): JSX.Element {
  const [now, other] = isPowered ? ['on', 'off'] : ['off', 'on'];
  return (
    <div class="wide grid" role="group" aria-label="Settings">
      <span>Power {now}</span>
      <Send line={`power ${other}`} question={`The detector will be switched ${other}.`}>
        Switch {other}
      </Send>
      {preamp && (
        <Setting
          name="Preamplifier"
          inForce={`code ${preamp.code}, ${preamp.decibels} dB`}
          hint="A code from 0 to 15; then press Set"
          lineOf={(code) => `preamp ${code}`}
        />
      )}
      {biases.map(({ name, volts, limits }) =>
        limits ? (
          <Setting
            key={name}
            name={name}
            inForce={inVolts(volts)}
            hint={`From ${limits.lowest} to ${limits.highest} V; then press Set`}
            lineOf={(goal) => commandOn('bias det1', name)?.concat(` -V ${goal}`)}
          />
        ) : (
          <span
            key={name}
            class="wide note"
            title="The site's file gives it no limits, so it cannot be set"
          >
            {name}: {inVolts(volts)}
          </span>
        ),
      )}
      <p class="wide note">Changing these needs the Observer “master”.</p>
    </div>
  );
}

export function TelemetryPanel(): JSX.Element | null {
  const { tuning, telemetry, lackingCommands } = useSession().state.controller;
  if (lackingCommands.includes('telemetry')) return null;
  return (
    <Panel title="Biases and telemetry" closed>
      {tuning && <Settings tuning={tuning} />}
      <p class="wide note">
        {telemetry ? `Measured at ${universalTime(telemetry.atMs)} UT` : 'Nothing is measured'}
      </p>
      <table class="wide" aria-label="Telemetry">
        <tbody>
          {telemetry?.values.map(({ name, value, unit }) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              <td>{`${value} ${unit}`}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Panel>
  );
}
