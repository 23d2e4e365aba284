import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Cryostat } from '../../protocol.js';
import { brief, duration } from '../format.js';
import { useClock, useLatest, useSession } from '../session.js';
import { Plot } from '../widgets/plot.js';

export function CryostatTab({
  cryostat: { takenMs, isStale, sensors },
}: {
  cryostat: Cryostat;
}): JSX.Element {
  const { link } = useSession();
  const nowMs = useClock(10_000);
  const history = useLatest(Math.floor((takenMs ?? 0) / 60_000), () => link.ask('sensors', {}));
  const decades = useMemo(
    () =>
      Object.fromEntries(
        Object.entries(history?.millibars ?? {}).map(([name, values]) => [
          name,
          values.map(Math.log10),
        ]),
      ),
    [history],
  );
  if (takenMs === null)
    return <p class="warning">panictemp.log has no line of the last three days.</p>;
  const span = { time: true, until: nowMs / 1000, x: history?.seconds ?? [] } as const;
  return (
    <div class="plots">
      <div class="sensors">
        <table aria-label="Sensors">
          <caption class={isStale ? 'bad' : 'note'}>
            {isStale ? 'Stale: read' : 'Read'} {duration((nowMs - takenMs) / 1000)} ago
          </caption>
          <tbody>
            {sensors
              .toSorted((a, b) => Number(b.isBeyond) - Number(a.isBeyond))
              .map(({ name, value, unit, limit, isBeyond }) => (
                <tr key={name} class={isBeyond ? 'bad' : ''}>
                  <th>{name}</th>
                  <td>
                    {value === null
                      ? 'no value'
                      : `${unit === 'K' ? brief(value) : value.toExponential(2)} ${unit}`}
                  </td>
                  <td class="note">{isBeyond ? `beyond its limit, ${limit}` : limit}</td>
                </tr>
              ))}
          </tbody>
        </table>
      </div>
      <div class="major stretch">
        <Plot {...span} title="Kelvin" series={history?.kelvins ?? {}} />
      </div>
      <Plot {...span} title="log₁₀ mbar" series={decades} />
    </div>
  );
}
