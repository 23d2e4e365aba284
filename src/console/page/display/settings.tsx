import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { useSession } from '../session.js';
import { Check, Choice, Field, Panel } from '../widgets.js';
import { quantile, sortedFinite, zscale } from './analysis.js';
import { mapNames, type MapName } from '../../colour-maps.js';
import type { Look } from './colours.js';
import { gridOver, useCells, type Shown } from './pixels.js';
import { readSky, type Sky } from './sky.js';

const CUTS = ['zscale', '90%', '99%', '99.9%', '100%', 'fixed'] as const;
const LATEST = 'latest';

/** What to show and how, and the panel that chooses it. */
export function useDisplay(): { shown: Shown; look: Look; panel: JSX.Element } {
  const { state, send, complain } = useSession();
  const [frozenId, setFrozenId] = useState<number>();
  const [sky, setSky] = useState<Sky>();
  const [style, setStyle] = useState({
    cuts: 'zscale' as (typeof CUTS)[number],
    fixed: [0, 1],
    map: 'grey' as MapName,
    inverted: false,
    marksSaturation: true,
  });
  const change = (part: Partial<typeof style>): void => setStyle({ ...style, ...part });

  const frozen = state.pictures.find(({ id }) => id === frozenId);
  const shown = { picture: frozen ?? state.pictures[0], sky };
  const sample = useCells('sample', shown, shown.picture && gridOver(shown.picture.bounds, 100));
  const automatic = useMemo(() => {
    const sorted = sortedFinite(sample?.values ?? []);
    const share = parseFloat(style.cuts) / 100;
    return Number.isNaN(share)
      ? zscale(sorted)
      : [quantile(sorted, (1 - share) / 2), quantile(sorted, (1 + share) / 2)];
  }, [sample, style.cuts]);
  const [low = 0, high = 1] = (style.cuts === 'fixed' ? style.fixed : automatic).map((value) =>
    Number.isNaN(value) ? undefined : value,
  );

  const fix = (typed: string, index: number): void => {
    if (typed !== '' && Number.isFinite(Number(typed)))
      change({ cuts: 'fixed', fixed: [low, high].with(index, Number(typed)) });
    else complain(`A cut level must be a number, not '${typed}'`);
  };
  const loadSky = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    const file = input.files?.[0];
    if (!file) return;
    readSky(file, state.detector).then(setSky, (error: unknown) => {
      complain(
        `${file.name} cannot be the sky: ${error instanceof Error ? error.message : String(error)}`,
      );
    });
    input.value = '';
  };
  const labels = state.pictures.map(({ id, label }) => `${label} (${id})`);
  const panel = (
    <Panel title="Display">
      <Choice
        wide
        label={frozen ? 'Picture (not live)' : 'Picture'}
        value={labels[state.pictures.findIndex((one) => one === frozen)] ?? LATEST}
        options={[LATEST, ...labels]}
        onChoose={(label) => setFrozenId(state.pictures[labels.indexOf(label)]?.id)}
      />
      <Choice
        label="Cuts"
        value={style.cuts}
        options={CUTS}
        onChoose={(cuts) => change({ cuts, fixed: [low, high] })}
      />
      <Choice
        label="Colours"
        value={style.map}
        options={mapNames}
        onChoose={(map) => change({ map })}
      />
      <Field label="Low" value={Number(low.toFixed(1))} onCommit={(typed) => fix(typed, 0)} />
      <Field label="High" value={Number(high.toFixed(1))} onCommit={(typed) => fix(typed, 1)} />
      <Field
        label="Gamma"
        value={state.gamma}
        onCommit={(gamma) => send(`put DISP_GAMMA ${gamma}`)}
      />
      <Check
        label="Inverted"
        checked={style.inverted}
        onToggle={(inverted) => change({ inverted })}
      />
      <Check
        label="Raw frames"
        checked={state.showsFrames}
        onToggle={(on) => send(`put DISP_FRAMEFLAG ${Number(on)}`)}
      />
      <Check
        label="Saturation"
        checked={style.marksSaturation}
        onToggle={(marksSaturation) => change({ marksSaturation })}
      />
      {sky ? (
        <button class="wide active" onClick={() => setSky(undefined)}>
          Stop subtracting {sky.name}
        </button>
      ) : (
        <label class="wide">
          Sky file
          <input type="file" accept=".fits,.fit,.fts" onChange={loadSky} />
        </label>
      )}
    </Panel>
  );
  return {
    shown,
    look: {
      low,
      high,
      gamma: state.gamma,
      map: style.map,
      inverted: style.inverted,
      marksSaturation: style.marksSaturation,
    },
    panel,
  };
}
