import type { JSX } from 'preact';
import type { WheelsState } from '../../../camera/surroundings.js';
import { indices } from '../../../support/numbers.js';
import type { ConsoleState } from '../../protocol.js';
import { commandOn, useSession } from '../session.js';
import { useTyped } from '../stored.js';
import { Move } from '../widgets/buttons.js';
import { Choice } from '../widgets/inputs.js';

const DIMMABLE_LAMP = 'L5';

/** The list only chooses. Its button moves. */
function Goal({
  name,
  now,
  options,
  command,
}: {
  name: string;
  now: string;
  options: readonly string[];
  command: string;
}): JSX.Element {
  const [chosen, choose] = useTyped(command);
  const goal = [chosen, now].find((one) => options.includes(one)) ?? '';
  return (
    <div class="row ends goal">
      <Choice
        label={name}
        hint="Choose, then press Move"
        value={goal}
        options={goal === '' ? ['', ...options] : options}
        onChoose={choose}
      />
      <Move
        device="wheel"
        label={`Move ${name}`}
        class={goal === now ? '' : 'primary'}
        line={commandOn(command, goal)}
      >
        Move
      </Move>
      {goal !== now && <span class="note">is {now}</span>}
    </div>
  );
}

function Lamps({ status }: { status: string }): JSX.Element {
  const [power, setPower] = useTyped('lamp-power', '1');
  return (
    <fieldset>
      <legend>Lamps: {status}</legend>
      {indices(5).map((index) => {
        const lamp = `L${index + 1}`;
        return (
          <div key={lamp} class="row ends">
            {lamp === DIMMABLE_LAMP && (
              <Choice
                label="Power of L5"
                hint="Choose, then press L5 on"
                value={power}
                options={indices(9).map((step) => String(step + 1))}
                onChoose={setPower}
              />
            )}
            <Move
              device="lamp"
              pressed={new RegExp(`${lamp}=(ON|[1-9])`).test(status)}
              line={`lamp ${lamp} on${lamp === DIMMABLE_LAMP ? ` ${power}` : ''}`}
            >
              {lamp} on
            </Move>
            <Move device="lamp" label={`${lamp} off`} line={`lamp ${lamp} off`}>
              off
            </Move>
          </div>
        );
      })}
      <Move device="lamp" line="lamp alloff">
        All off
      </Move>
    </fieldset>
  );
}

/** Those that a site has listed are in the Devices tab. */
export function unlisted({ surroundings: { wheels, lamps, listed } }: ConsoleState): {
  wheels: WheelsState | undefined;
  lamps: string | undefined;
} {
  const isListed = (role: string): boolean => listed.some((row) => row.role === role);
  return {
    wheels: isListed('filter') ? undefined : wheels,
    lamps: isListed('lamp') ? undefined : lamps,
  };
}

export function WheelsTab(): JSX.Element {
  const { state } = useSession();
  const [{ wheels, lamps }, { wheelChoices, filterChoices }] = [
    unlisted(state),
    state.surroundings,
  ];
  return (
    <div class="forms">
      {wheels && (
        <fieldset>
          <legend>All wheels at once</legend>
          <Goal name="Filter" now={wheels.filter} options={filterChoices} command="filter" />
          <Move device="wheel" line="init wheels" question="All wheels will be sent home.">
            Home
          </Move>
        </fieldset>
      )}
      {lamps !== undefined && <Lamps status={lamps} />}
      {wheels && (
        <fieldset>
          <legend>Single wheels</legend>
          {wheelChoices.map(({ name, elements }, number) => (
            <Goal
              key={number}
              name={name}
              now={wheels.positions[number] ?? ''}
              options={elements}
              command={`wheel ${number}`}
            />
          ))}
        </fieldset>
      )}
    </div>
  );
}
