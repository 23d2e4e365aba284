import type { JSX } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { gridOver, quantileOf, sortedFinite } from '../../../stars/patch.js';
import { mapNames } from '../../../support/colour-maps.js';
import { keysOf } from '../../../support/lists.js';
import { numberIn } from '../format.js';
import { useLatest, useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Check, Choice, Field } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';
import { zscale } from './analysis.js';
import { stretches, type Look } from './colours.js';
import { keyOf, useCells, type Shown } from './pixels.js';

const CUTS = ['zscale', '90%', '99%', '99.9%', '100%', 'fixed'] as const;

interface Style extends Omit<Look, 'low' | 'high'> {
  readonly cuts: (typeof CUTS)[number];
  readonly fixed: readonly number[];
  /** DISP_GAMMA, as this page has last seen it. */
  readonly serversGamma: number;
}

/** How this page colours the picture, and the panel that chooses it. */
export function useLook(shown: Shown): { look: Look; panel: JSX.Element } {
  const { state, link, complain } = useSession();
  const [style, change] = useStored<Style>('look', 'tab', {
    cuts: 'zscale',
    fixed: [0, 1],
    stretch: 'linear',
    map: 'grey',
    gamma: 1,
    serversGamma: 1,
    inverted: false,
    marksSaturation: true,
  });
  // Scripts can still set every page's, with `put DISP_GAMMA`.
  useEffect(() => {
    if (state.gamma !== style.serversGamma)
      change({ gamma: state.gamma, serversGamma: state.gamma });
  }, [state.gamma]);

  const sample = useCells('sample', shown, shown.picture && gridOver(shown.picture.bounds, 100));
  // A sample would miss the one brightest pixel.
  const whole = style.cuts === '100%' ? shown.picture : undefined;
  const extremes = useLatest(
    whole && keyOf(shown),
    () => whole && link.ask('extremes', { picture: whole.id, sky: shown.sky?.id }),
  );
  const automatic = useMemo(() => {
    const sorted = sortedFinite(sample?.values ?? []);
    const share = parseFloat(style.cuts) / 100;
    return Number.isNaN(share)
      ? zscale(sorted)
      : [quantileOf(sorted, (1 - share) / 2), quantileOf(sorted, (1 + share) / 2)];
  }, [sample, style.cuts]);
  const [low = 0, high = 1] = (
    style.cuts === 'fixed' ? style.fixed : ((whole && extremes) ?? automatic)
  ).map((value) => (Number.isNaN(value) ? undefined : value));

  const take =
    (what: string, least: number, most: number, use: (value: number) => void) => (text: string) => {
      const value = numberIn(text, least, most);
      if (value === undefined) complain(`${what}, not '${text}'`);
      else use(value);
      return value !== undefined;
    };
  const fix = (index: number): ((text: string) => boolean) =>
    take('A cut level must be a number', -1e30, 1e30, (level) =>
      change({ cuts: 'fixed', fixed: [low, high].with(index, level) }),
    );
  const panel = (
    <Panel title="Display">
      <div class="wide row">
        <Choice
          label="Cuts"
          hint="How the levels of black and white are found"
          value={style.cuts}
          options={CUTS}
          onChoose={(cuts) => change({ cuts, fixed: [low, high] })}
        />
        <Choice
          label="Stretch"
          hint="All but linear bring out the faint end"
          value={style.stretch}
          options={keysOf(stretches)}
          onChoose={(stretch) => change({ stretch })}
        />
        <Choice
          label="Colours"
          hint="The colour table"
          value={style.map}
          options={mapNames}
          onChoose={(map) => change({ map })}
        />
      </div>
      <div class="wide row">
        <Field
          local
          label="Low"
          hint="The level of black, in ADU"
          value={Number(low.toFixed(1))}
          onCommit={fix(0)}
        />
        <Field
          local
          label="High"
          hint="The level of white, in ADU"
          value={Number(high.toFixed(1))}
          onCommit={fix(1)}
        />
        <Field
          local
          label="Gamma"
          hint="Above 1 it brightens the faint end, on this page"
          value={style.gamma}
          onCommit={take('Gamma must be from 0 to 100', 0, 100, (gamma) => change({ gamma }))}
        />
      </div>
      <Check
        label="Inverted"
        hint="Dark stars on a light sky"
        checked={style.inverted}
        onToggle={(inverted) => change({ inverted })}
      />
      <Check
        label="Saturation"
        hint="Marks pixels whose last frame is above ADC_SATUR"
        checked={style.marksSaturation}
        onToggle={(marksSaturation) => change({ marksSaturation })}
      />
    </Panel>
  );
  const { stretch, map, gamma, inverted, marksSaturation } = style;
  return { look: { low, high, stretch, map, gamma, inverted, marksSaturation }, panel };
}
