import type { JSX } from 'preact';
import type { ListedRow } from '../../protocol.js';
import { numberIn } from '../format.js';
import { commandOn, useClock, useLatest, useSession } from '../session.js';
import { useTyped } from '../stored.js';
import { Move } from '../widgets/buttons.js';
import { Plot } from '../widgets/plot.js';

const HISTORY_EVERY_MS = 15_000;

/** The list or the field only chooses. Its button moves. */
function Goal({ row: { name, role, positions } }: { row: ListedRow }): JSX.Element {
  const [goal, choose] = useTyped(`goal-${name}`);
  const isValid = positions.length > 0 || numberIn(goal, -Infinity, Infinity) !== undefined;
  const input = { 'aria-label': `Goal of ${name}`, title: 'Choose, then press Move', value: goal };
  return (
    <div class="row">
      {positions.length > 0 ? (
        <select {...input} onChange={(event) => choose(event.currentTarget.value)}>
          {['', ...positions].map((position) => (
            <option key={position}>{position}</option>
          ))}
        </select>
      ) : (
        <input
          {...input}
          aria-invalid={goal !== '' && !isValid}
          onInput={(event) => choose(event.currentTarget.value.trim())}
        />
      )}
      <Move
        device={role === 'filter' ? 'wheel' : role === 'lamp' ? 'lamp' : 'device'}
        label={`Move ${name}`}
        line={isValid ? commandOn(role === 'device' ? `device ${name}` : name, goal) : undefined}
      >
        Move
      </Move>
    </div>
  );
}

/** A plot names its lines only if it has several. */
function titleOf(names: readonly string[], unit: string): string {
  return `${names.length === 1 ? names.join() : 'Sensors'}${unit && ` in ${unit}`}`;
}

export function DevicesTab(): JSX.Element {
  const { state, link } = useSession();
  const nowMs = useClock(HISTORY_EVERY_MS);
  const history = useLatest(Math.floor(nowMs / HISTORY_EVERY_MS), () =>
    link.ask('listedSensors', {}),
  );
  return (
    <div class="plots">
      <div class="listed major">
        <table aria-label="Devices">
          <tbody>
            {state.surroundings.listed.map((row) => (
              <tr key={row.name} class={row.isBad ? 'bad' : ''}>
                <th>{row.name}</th>
                <td>{row.text}</td>
                <td>{['filter', 'lamp', 'device'].includes(row.role) && <Goal row={row} />}</td>
                <td class="note">{row.remark}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {history?.byUnit.map(({ unit, series }) => (
        <Plot
          key={unit}
          time
          until={nowMs / 1000}
          title={titleOf(Object.keys(series), unit)}
          x={history.seconds}
          series={series}
        />
      ))}
    </div>
  );
}
