import type { JSX } from 'preact';
import {
  cosine,
  formatDec,
  formatRa,
  horizontalOf,
  sine,
  type Offset,
} from '../../../camera/sky/pointing.js';
import { indices, rounded } from '../../../support/numbers.js';
import { siderealSecondsAt } from '../../protocol.js';
import { LARGEST_FOCUS_STEP_UM } from '../../sequences.js';
import { numberIn } from '../format.js';
import { useClock, useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Move, Send } from '../widgets/buttons.js';
import { Entry } from '../widgets/inputs.js';
import { Plot } from '../widgets/plot.js';

const HIGHEST_AIRMASS = 4;
const LARGEST_OFFSET_ARCSEC = 3600;
const DIRECTIONS = { East: 90, West: 270, North: 0, South: 180 };

/** Undefined for no move at all, since the command takes 0 0 for clearing the sum. */
export function offsetCommand({ eastArcsec, northArcsec }: Offset): string | undefined {
  const [east, north] = [rounded(eastArcsec, 2) || 0, rounded(northArcsec, 2) || 0];
  return east === 0 && north === 0 ? undefined : `telescope relative ${east} ${north}`;
}

export function focusCommand(micrometres: number | undefined): string | undefined {
  const millimetres = rounded((micrometres ?? 0) / 1000, 3);
  return millimetres === 0 ? undefined : `telescope focus ${millimetres}`;
}

/** All three parts, so that the end of one angle cannot become the start of the other. */
function angleIn(text: string): string | undefined {
  const parts = /^([+-]?\d{1,2})[:\s]+(\d{1,2})[:\s]+(\d{1,2}(?:\.\d*)?)$/.exec(
    text.trim().replace('−', '-'),
  );
  return parts?.slice(1).join(':');
}

function valueOf(angle = 'NaN'): number {
  const size = angle.split(':').reduceRight((rest, part) => rest / 60 + Math.abs(Number(part)), 0);
  return angle.startsWith('-') ? -size : size;
}

function Preset(): JSX.Element {
  const { telescope, site } = useSession().state.surroundings;
  const nowMs = useClock(10_000);
  const pointing = telescope?.pointing;
  const [typed, setTyped] = useStored('preset', 'tab', { ra: '', dec: '', equinox: '2000' });
  const words = [
    angleIn(typed.ra),
    angleIn(typed.dec),
    numberIn(typed.equinox, 1800, 2200),
  ] as const;
  const target = {
    raDegrees: 15 * valueOf(words[0]),
    decDegrees: valueOf(words[1]),
    equinox: 2000,
  };
  const altitude = site
    ? horizontalOf(target, siderealSecondsAt(site, nowMs), site.latitudeDegrees).altitudeDegrees
    : NaN;
  const entry = (
    key: keyof typeof typed,
    label: string,
    hint: string,
    placeholder = '',
  ): JSX.Element => (
    <Entry
      {...{ label, hint, placeholder }}
      value={typed[key]}
      isValid={words[Object.keys(typed).indexOf(key)] !== undefined}
      onType={(text) => setTyped({ [key]: text })}
    />
  );
  return (
    <fieldset>
      <legend>Preset</legend>
      {entry('ra', 'RA', 'hh:mm:ss.s; then press Slew', pointing ? formatRa(pointing) : 'hh:mm:ss')}
      {entry(
        'dec',
        'Dec',
        '+dd:mm:ss; then press Slew',
        pointing ? formatDec(pointing) : '+dd:mm:ss',
      )}
      {entry('equinox', 'Equinox', 'The year of those coordinates')}
      <Move
        device="telescope"
        class="primary"
        question={altitude < 0 && `That target is ${(-altitude).toFixed(1)}° below the horizon.`}
        line={
          words.some((word) => word === undefined)
            ? undefined
            : `telescope absolute ${words.join(' ')}`
        }
      >
        Slew
      </Move>
    </fieldset>
  );
}

function Steps(): JSX.Element {
  const { offsetSum } = useSession().state.surroundings.telescope ?? {};
  const [typed, change] = useStored('telescope', 'tab', {
    distance: '10',
    angle: '0',
    focus: '50',
  });
  const arcsec = numberIn(typed.distance, -LARGEST_OFFSET_ARCSEC, LARGEST_OFFSET_ARCSEC);
  const angle = numberIn(typed.angle, -360, 360);
  const focus = numberIn(typed.focus, 1, LARGEST_FOCUS_STEP_UM);
  const towards = (degrees: number | undefined): string | undefined =>
    arcsec === undefined || degrees === undefined
      ? undefined
      : offsetCommand({
          eastArcsec: arcsec * sine(degrees),
          northArcsec: arcsec * cosine(degrees),
        });
  return (
    <>
      <fieldset>
        <legend>Focus</legend>
        <Entry
          label="Focus step (µm)"
          hint={`Micrometres, from 1 to ${LARGEST_FOCUS_STEP_UM}`}
          value={typed.focus}
          isValid={focus !== undefined}
          onType={(text) => change({ focus: text })}
        />
        {[-1, 1].map((sign) => (
          <Move key={sign} device="telescope" line={focusCommand(focus && sign * focus)}>
            Focus {sign < 0 ? '−' : '+'}
          </Move>
        ))}
      </fieldset>
      <fieldset>
        <legend>Offset</legend>
        <Entry
          label="Distance (″)"
          hint={`Arcseconds on the sky, up to ${LARGEST_OFFSET_ARCSEC}`}
          value={typed.distance}
          isValid={arcsec !== undefined}
          onType={(distance) => change({ distance })}
        />
        {Object.entries(DIRECTIONS).map(([name, degrees]) => (
          <Move key={name} device="telescope" line={towards(degrees)}>
            {name}
          </Move>
        ))}
        <Entry
          label="Angle (°)"
          hint="From north through east"
          value={typed.angle}
          isValid={angle !== undefined}
          onType={(text) => change({ angle: text })}
        />
        <Move device="telescope" line={towards(angle)}>
          Offset
        </Move>
        <Move
          device="telescope"
          line={
            offsetSum &&
            offsetCommand({
              eastArcsec: -offsetSum.eastArcsec,
              northArcsec: -offsetSum.northArcsec,
            })
          }
        >
          Undo all offsets
        </Move>
        <Send line="telescope relative zero">Zero the sum</Send>
      </fieldset>
    </>
  );
}

export function TelescopeTab(): JSX.Element {
  const { telescope, site } = useSession().state.surroundings;
  const pointing = telescope?.pointing;
  const seconds = indices(14 * 6).map((index) => (index - 3 * 6) * 600);
  const airmass = seconds.map((later) => {
    const seen =
      pointing &&
      site &&
      horizontalOf(
        pointing,
        siderealSecondsAt(site, site.hourMs + 1000 * later),
        site.latitudeDegrees,
      );
    return seen?.airmass && seen.airmass < HIGHEST_AIRMASS ? seen.airmass : NaN;
  });
  return (
    <div class="plots">
      <div class="forms widest">
        <Preset />
        <Steps />
      </div>
      {site && (
        <Plot
          time
          title="Airmass"
          x={seconds.map((later) => site.hourMs / 1000 + later)}
          series={{ airmass }}
        />
      )}
    </div>
  );
}
