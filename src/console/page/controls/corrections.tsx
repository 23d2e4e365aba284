import type { JSX } from 'preact';
import type { ConsoleState } from '../../protocol.js';
import { quoted, useSession } from '../session.js';
import { Check, Choice, Field } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

/** For the status strip. */
export function correctionsInForce({ use, spool }: ConsoleState): string[] {
  return Object.entries({
    'optimal fit': use.fit === 'optimal',
    'cosmic rays': use.jumps,
    refpix: use.refpix,
    destripe: use.destripe,
    linearity: use.linearity,
    calibration: use.calibration,
    spool,
  }).flatMap(([name, isOn]) => (isOn ? name : []));
}

export function CorrectionsPanel(): JSX.Element {
  const { state, send } = useSession();
  const { use } = state;
  const toggle = (label: string, what: string, command: string, isOn: unknown): JSX.Element => (
    <Check
      label={label}
      hint={`${what}: ${command}`}
      checked={!!isOn}
      onToggle={(on) => send(`${command} ${on ? 'on' : 'off'}`)}
    />
  );
  const path = (
    label: string,
    what: string,
    command: string,
    value?: string | null,
  ): JSX.Element => (
    <Field
      wide
      label={label}
      hint={`${what}; empty for none: ${command}`}
      value={value ?? ''}
      onCommit={(text) => send(`${command} ${text === '' ? 'off' : quoted(text)}`)}
    />
  );
  return (
    <Panel title="Corrections and spool">
      {toggle('Cosmic rays', 'Leaves their steps out of a ramp', 'use srr jumps', use.jumps)}
      {toggle('Reference pixels', 'Subtracts what they see', 'use refpix', use.refpix)}
      {toggle('Destripe', 'Subtracts the 1/f noise', 'use destripe', use.destripe)}
      <Choice
        label="Ramp fit"
        hint="A plain line, or one weighted for read and photon noise: use srr fit"
        value={use.fit}
        options={['ols', 'optimal']}
        onChoose={(fit) => send(`use srr fit ${fit}`)}
      />
      {typeof use.destripe === 'string' && (
        <p class="wide note">Destriping has the mask {use.destripe}</p>
      )}
      {path('Calibration file', 'From geirs calibrate', 'use calibration', use.calibration)}
      {use.linearity &&
        path('Linearity file', "Each pixel's coefficient", 'use linearity', use.linearity)}
      {path('Spool folder', 'Every frame goes there as it arrives', 'spool', state.spool)}
    </Panel>
  );
}
