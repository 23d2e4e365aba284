import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Point } from '../../../camera/geometry.js';
import { formatDec, formatRa } from '../../../camera/sky/pointing.js';
import {
  HIGHEST_LEVEL_ADU,
  LARGEST_RADIUS,
  measureStar,
  type NoStar,
  type PatchSource,
  type Star,
} from '../../../stars/star.js';
import { clamp } from '../../../support/numbers.js';
import type { PictureInfo } from '../../protocol.js';
import { placeOnSky } from '../../sky-view.js';
import { brief, numberIn } from '../format.js';
import { useNight } from '../night/use-night.js';
import { useLatest, useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Field } from '../widgets/inputs.js';
import { Figures, Panel } from '../widgets/panel.js';
import { Plot } from '../widgets/plot.js';
import { fetchCells, keyOf, type Shown } from './pixels.js';

const MOST_SEEINGS = 128;
const MOST_PROFILE_POINTS = 600;
const USUAL_RADIUS = { pixels: 20, arcsec: 0.8 };

export interface StarTool {
  readonly radius: number;
  readonly setRadius: (radius: number) => void;
  readonly found: { readonly picture: PictureInfo; readonly star: Star | NoStar } | undefined;
  /** The FWHM in pixels, by when its picture was taken. */
  readonly history: ReadonlyMap<number, number>;
}

/** Measures the star at the pick in every picture that is shown, whichever tab is open. */
export function useStar(shown: Shown, pick: Point | undefined): StarTool {
  const { link, state } = useSession();
  const usual = Math.max(
    USUAL_RADIUS.pixels,
    Math.round(USUAL_RADIUS.arcsec / (state.arcsecPerPixel || 1)),
  );
  const [{ radius }, store] = useStored(`star-${state.title}`, 'tab', {
    radius: clamp(usual, 2, LARGEST_RADIUS),
  });
  const { picture } = shown;
  const measure = async (at: Point, on: PictureInfo): Promise<Star | NoStar> => {
    if (state.isSpectrograph) return { reason: 'a spectrograph has no stars' };
    if (on.kind === 'frame') return { reason: 'a raw frame is mostly bias; choose an image' };
    const source: PatchSource = async (grid) => {
      const [{ values }, { codes }] = await Promise.all([
        fetchCells(link, 'sample', on, shown, grid),
        fetchCells(link, 'tile', on, shown, grid),
      ]);
      return { grid, values, saturated: codes?.map((code) => code & 1) ?? [] };
    };
    return measureStar(source, at, radius);
  };
  const found = useLatest(
    [keyOf(shown), pick, radius],
    () => pick && picture && measure(pick, picture).then((star) => ({ picture, star })),
  );
  const [history, setHistory] = useState<ReadonlyMap<number, number>>(new Map());
  useEffect(() => {
    if (!found || found.picture.isPartial || !('fwhmPixels' in found.star)) return;
    const all = new Map(history).set(found.picture.takenMs, found.star.fwhmPixels);
    setHistory(new Map([...all].sort(([a], [b]) => a - b).slice(-MOST_SEEINGS)));
  }, [found]);
  return { radius, setRadius: (next) => store({ radius: next }), found, history };
}

function figuresOf(star: Star, { skyView }: PictureInfo): Record<string, string> {
  const place = skyView && placeOnSky(skyView, star.centre);
  return {
    centre: `${(star.centre.x + 1).toFixed(2)}, ${(star.centre.y + 1).toFixed(2)}`,
    ...(place && { 'RA, Dec': `${formatRa(place)} ${formatDec(place)}` }),
    peak: `${brief(star.peak)} ADU`,
    flux: star.flux === null ? 'other light is in its aperture' : `${brief(star.flux)} ADU`,
    background: `${brief(star.background)} ADU`,
    ellipticity: star.ellipticity.toFixed(2),
  };
}

function Profile({ star }: { star: Star }): JSX.Element {
  const points = star.profile.filter(
    (_, index) => index % Math.ceil(star.profile.length / MOST_PROFILE_POINTS) === 0,
  );
  return (
    <div class="wide profile stretch">
      <Plot
        dots="alone"
        title="ADU by radius"
        x={points.map(({ radius }) => radius)}
        series={{ level: points.map(({ level }) => level) }}
      />
    </div>
  );
}

export function StarPanel({
  star: tool,
  pick,
  onPick,
}: {
  star: StarTool;
  pick: Point | undefined;
  onPick: (pixel: Point) => void;
}): JSX.Element {
  const { state, complain } = useSession();
  const { arcsecPerPixel: scale, detector } = state;
  const whole =
    (what: string, least: number, most: number, use: (value: number) => void) => (text: string) => {
      const value = numberIn(text, least, most);
      if (value === undefined) complain(`${what} must be from ${least} to ${most}, not '${text}'`);
      else use(Math.round(value));
      return value !== undefined;
    };
  const at = pick ?? { x: detector.width / 2, y: detector.height / 2 };
  const { star, picture } = tool.found ?? {};
  const isMeasured = star && picture && 'fwhmPixels' in star;
  return (
    <Panel title="Star">
      <div class="wide row">
        <Field
          local
          label="Pick x"
          hint="The pixel, from 1"
          value={pick ? pick.x + 1 : ''}
          onCommit={whole('x', 1, detector.width, (x) => onPick({ ...at, x: x - 1 }))}
        />
        <Field
          local
          label="Pick y"
          hint="The pixel, from 1"
          value={pick ? pick.y + 1 : ''}
          onCommit={whole('y', 1, detector.height, (y) => onPick({ ...at, y: y - 1 }))}
        />
        <Field
          local
          label="Radius"
          hint="How far from the pick the star may be, in pixels"
          value={tool.radius}
          onCommit={whole('The radius', 2, LARGEST_RADIUS, tool.setRadius)}
        />
      </div>
      <output class={isMeasured ? 'wide' : 'wide note'} aria-label="FWHM">
        {isMeasured
          ? `FWHM ${star.fwhmPixels.toFixed(2)} pixels${scale ? `, ${(star.fwhmPixels * scale).toPrecision(3)}″` : ''}`
          : star && 'reason' in star
            ? `Not measured: ${star.reason}`
            : 'Click a star to measure it'}
      </output>
      {isMeasured && star.peak + star.background > HIGHEST_LEVEL_ADU && (
        <p class="wide warning">
          Its top may be near the full well, which makes a star look wider.
        </p>
      )}
      {isMeasured && (
        <>
          <Figures label="Star figures" figures={figuresOf(star, picture)} />
          <Profile star={star} />
        </>
      )}
    </Panel>
  );
}

export function SeeingTab({ star: { history } }: { star: StarTool }): JSX.Element {
  const scale = useSession().state.arcsecPerPixel;
  const rows = (useNight()?.rows ?? [])
    .filter(({ seeingArcsec }) => seeingArcsec !== undefined)
    .sort((a, b) => a.timeMs - b.timeMs);
  return (
    <div class="plots">
      <Plot
        time
        dots
        title={`The picked star's FWHM (${scale ? 'arcsec' : 'pixels'})`}
        x={[...history.keys()].map((ms) => ms / 1000)}
        series={{ fwhm: [...history.values()].map((pixels) => pixels * (scale || 1)) }}
      />
      {scale > 0 && (
        <Plot
          time
          dots
          title="The night's seeing (arcsec)"
          x={rows.map(({ timeMs }) => timeMs / 1000)}
          series={{ seeing: rows.map(({ seeingArcsec = NaN }) => seeingArcsec) }}
        />
      )}
    </div>
  );
}
