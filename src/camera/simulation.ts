import { meanPointing, type Pointing } from './sky/pointing.js';
import { PIXELS_PER_STAR, starBrightness, starsInView, type Brightness } from './sky/star-field.js';
import { indices, randomNumbers, sum } from '../support/numbers.js';
import { detectorOf, referenceAreas } from './detector.js';
import { pixelsIn, type Point, type Rect, type Size } from './geometry.js';
import { instrumentNamed, pixelScaleArcsec, type Camera } from './instruments.js';
import { orientedSize, reorientPoint } from './orientation.js';
import { parkedPointing, type Surroundings } from './surroundings.js';

/** A Gaussian patch of light. */
export interface Spot extends Point {
  readonly sigmaX: number;
  readonly sigmaY: number;
  readonly electronsPerSecond: number;
}

/** Real stars. The pixels are the full frame's, from 0. */
export type StarList =
  | { readonly onSky: readonly (Pointing & Brightness)[] }
  | { readonly onDetector: readonly (Point & Brightness)[] };

/** For a stretch of each ramp only a share of the light arrives. Times count from the reset. */
export interface Clouds {
  readonly share: number;
  readonly fromSeconds: number;
  readonly untilSeconds: number;
}

/** A share of the pixels switches between two levels, and stays on each for a mean time. */
export interface Telegraph {
  readonly share: number;
  readonly stepElectrons: number;
  readonly staySeconds: number;
}

/** What misleads the fit of a single pixel's ramp. Each is undefined while it is off. */
export interface Troubles {
  readonly clouds?: Clouds | undefined;
  readonly telegraph?: Telegraph | undefined;
  /** Large hits with halos, a second on the whole detector. */
  readonly snowballs?: number | undefined;
  readonly spill?: true | undefined;
}

/** The settings of `sim`. */
export interface SimSettings extends Troubles {
  readonly scene: SceneName;
  /** The list that stands in for the made-up stars. */
  readonly starFile?: string | undefined;
  readonly electronsPerSecond: number;
  /** Hits a second on the whole detector; undefined for the natural rate, or none if ideal. */
  readonly cosmics: number | undefined;
  readonly ideal: boolean;
  readonly flaws: boolean;
  readonly seed: number;
  /** Reads since the seed was set: each has its own noise, and the series can be repeated. */
  readonly exposure: number;
  readonly speed: number | 'max';
}

/** All that the native simulator needs. */
export interface Simulation extends Troubles {
  readonly seed: number;
  readonly exposure: number;
  readonly chips: readonly { readonly gain: number; readonly readNoiseElectrons: number }[];
  readonly ideal: boolean;
  readonly flaws: boolean;
  readonly referenceAreas: readonly Rect[];
  readonly resetWindows: readonly Rect[];
  readonly cosmicsPerSecond: number;
  readonly backgroundElectronsPerSecond: number;
  readonly spots: readonly Spot[];
  readonly secondsSinceReset: readonly number[];
  /** Without flaws, the most that a pixel holds. Default: more than the converter. */
  readonly wellElectrons?: number;
}

const FWHM_PER_SIGMA = 2 * Math.sqrt(2 * Math.LN2);

/** One arcsecond, kept within what makes a useful picture at any pixel scale. */
function seeingPixels(camera: Camera): number {
  return Math.min(Math.max(1 / (pixelScaleArcsec(camera) || 0.25), 2.5), 8);
}

/** Out of focus, a star grows by about this much at Calar Alto's 2.2 m telescope. */
const BLUR_ARCSEC_PER_MM = 8;
const LAMP_ELECTRONS_PER_SECOND = 2000;

function stars(size: Size, camera: Camera, random: () => number): Spot[] {
  const sigma = seeingPixels(camera) / FWHM_PER_SIGMA;
  return indices(Math.round(pixelsIn(size) / PIXELS_PER_STAR)).map(() => ({
    x: random() * size.width,
    y: random() * size.height,
    sigmaX: sigma,
    sigmaY: sigma,
    electronsPerSecond: starBrightness(random),
  }));
}

/** Without a telescope, the camera looks at the middle of the listed stars. */
function starsOnSky(
  camera: Camera,
  { telescope, wheels }: Surroundings,
  seed: number,
  list?: StarList,
): Spot[] {
  const { focusMm = 0, isFocusAbsolute, firstFocusMm } = telescope ?? {};
  // The simulator does not know where a real telescope is sharp.
  const sharpMm = isFocusAbsolute ? (firstFocusMm ?? focusMm ?? 0) : (wheels?.focusMm ?? 0);
  const defocusMm = (focusMm ?? (isFocusAbsolute ? sharpMm : 0)) - sharpMm;
  const blur = Math.min(
    (Math.abs(defocusMm) * BLUR_ARCSEC_PER_MM) / (pixelScaleArcsec(camera) || 1),
    100,
  );
  const sigma = Math.hypot(seeingPixels(camera), blur) / FWHM_PER_SIGMA;
  const inView = (listed?: readonly (Pointing & Brightness)[]): (Point & Brightness)[] => {
    const fixed = !telescope && listed ? meanPointing(listed) : parkedPointing;
    return starsInView(camera, telescope?.pointing ?? fixed, seed, listed);
  };
  const places = list && 'onDetector' in list ? list.onDetector : inView(list?.onSky);
  // Not with a spread, which is slow for the thousands of stars in each read.
  return places.map(({ x, y, electronsPerSecond }) => ({
    x,
    y,
    sigmaX: sigma,
    sigmaY: sigma,
    electronsPerSecond,
  }));
}

/** Each of PANIC's lamps that is on adds the same light, and the fifth has nine steps. A site's own has one word. */
function lampLight(status = ''): number {
  const powers = [...status.matchAll(/L\d=(ON|\d)/g)].map(([, power]) => Number(power) || 1);
  const isOwnLit = /^(?!(off|alloff|0|unknown|moving)$)[\w.-]+$/i.test(status);
  return (sum(powers) + Number(isOwnLit)) * LAMP_ELECTRONS_PER_SECOND;
}

/** Orders of continuum along x, with narrow emission lines on them. */
function spectrum({ width, height }: Size, _camera: Camera, random: () => number): Spot[] {
  const spot = (x: number, y: number, sigmaX: number, peak: number): Spot => {
    const sigmaY = 2.5;
    return { x, y, sigmaX, sigmaY, electronsPerSecond: 2 * Math.PI * sigmaX * sigmaY * peak };
  };
  return indices(Math.floor(height / 72)).flatMap((order) => {
    const y = 72 * order + 52;
    const lines = indices(Math.round(width / 400)).map(() =>
      spot((0.02 + 0.96 * random()) * width, y, 1.5, 400 * 50 ** random()),
    );
    return [spot(width / 2, y, width / 3, 300), ...lines];
  });
}

interface Scene {
  readonly lit: boolean;
  readonly spots?: (size: Size, camera: Camera, random: () => number) => Spot[];
}

const scenes = {
  stars: { lit: true, spots: stars },
  spectrum: { lit: true, spots: spectrum },
  flat: { lit: true },
  dark: { lit: false },
} as const satisfies Record<string, Scene>;

export type SceneName = keyof typeof scenes;
export const sceneNames = Object.keys(scenes) as SceneName[];

export function defaultSimSettings(speed: SimSettings['speed']): SimSettings {
  return {
    scene: 'stars',
    electronsPerSecond: 200,
    cosmics: undefined,
    ideal: false,
    flaws: false,
    seed: 1,
    exposure: 0,
    speed,
  };
}

/** The scene is laid out in the instrument's usual orientation, and turns with the image. */
function spotsOf(camera: Camera, scene: Scene, seed: number): Spot[] {
  const usual = instrumentNamed(camera.name);
  const size = orientedSize(orientedSize(detectorOf(camera), camera), usual);
  const turned = (camera.quarterTurns - usual.quarterTurns) % 2 !== 0;
  return (scene.spots?.(size, camera, randomNumbers(seed)) ?? []).map((spot) => ({
    ...spot,
    ...reorientPoint(spot, size, usual, camera),
    ...(turned && { sigmaX: spot.sigmaY, sigmaY: spot.sigmaX }),
  }));
}

/** About two hits a minute on a square centimetre, as on a mountain. */
const NATURAL_HITS_PER_PIXEL_SECOND = 1.2e-7;

export function cosmicsPerSecond(camera: Camera, { cosmics, ideal }: SimSettings): number {
  const natural = NATURAL_HITS_PER_PIXEL_SECOND * pixelsIn(detectorOf(camera));
  return cosmics ?? (ideal ? 0 : Number(natural.toPrecision(1)));
}

export function simulationOf(
  camera: Camera,
  settings: SimSettings,
  surroundings: Surroundings,
  secondsSinceReset: readonly number[],
  resetWindows: readonly Rect[],
  starList?: StarList,
): Simulation {
  const { chips } = detectorOf(camera);
  const isBlocked = surroundings.wheels?.positions.some((name) => /^blank/i.test(name)) ?? false;
  const scene: Scene = scenes[isBlocked ? 'dark' : settings.scene];
  const followsSky =
    scene === scenes.stars &&
    (starList ?? (surroundings.telescope && pixelScaleArcsec(camera) > 0));
  return {
    seed: settings.seed,
    exposure: settings.exposure,
    chips,
    ideal: settings.ideal,
    flaws: settings.flaws,
    referenceAreas: chips.flatMap(referenceAreas),
    resetWindows,
    cosmicsPerSecond: cosmicsPerSecond(camera, settings),
    backgroundElectronsPerSecond:
      (scene.lit ? settings.electronsPerSecond : 0) +
      (isBlocked ? 0 : lampLight(surroundings.lamps)),
    spots: followsSky
      ? starsOnSky(camera, surroundings, settings.seed, starList)
      : spotsOf(camera, scene, settings.seed),
    clouds: settings.clouds,
    telegraph: settings.telegraph,
    snowballs: settings.snowballs,
    spill: settings.spill,
    secondsSinceReset,
  };
}
