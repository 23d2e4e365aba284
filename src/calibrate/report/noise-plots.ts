// The curves of the noise study.
import { someOf } from '../../support/lists.js';
import type { Curve } from '../../offline/plot/layout.js';
import type { MeasuredChip } from '../measure/measure-chip.js';
import type { CalibrateOptions } from '../measure/options.js';
import type { Pair } from '../measure/statistics.js';
import { treatments } from '../measure/apertures.js';
import { treatmentTitles, unitsOf, type Units } from '../measure/noise-figures.js';
import { isMeasured } from '../measure/noise-study.js';
import { beyondChance } from '../measure/telegraph.js';
import type { CaptionedPlot } from './plots.js';

/** Of the white level: a difference that is smaller is chance, and would stretch the axis. */
const LEAST_SHOWN_SHARE = 0.01;
const MOST_DOTS = 1000;

function spectrumPlot({ study: { spectrum } }: MeasuredChip, units: Units): CaptionedPlot[] {
  if (!isMeasured(spectrum)) return [];
  const signal = units.ofSignal({ value: 1, error: 0 });
  const frequency = units.ofFrequency({ value: 1, error: 0 });
  const least = 2 * (LEAST_SHOWN_SHARE * spectrum.whiteAdu.value) ** 2;
  const curveOf = (label: string, style: Curve['style'], densities: readonly Pair[]): Curve => ({
    label,
    style,
    points: densities
      .filter(([, density]) => density > least)
      .map(([at, density]) => [frequency.value * at, signal.value * Math.sqrt(density / 2)]),
  });
  const { curves, lines } = spectrum;
  const peaks = lines.map((line): Pair => [line.frequency.value, line.peak]);
  return [
    {
      title: 'Power spectrum',
      caption:
        'Of the pixels in the order of their clocking, as the white noise that would have the same power at each frequency.',
      plot: {
        xLabel: `frequency, ${frequency.unit}`,
        yLabel: `noise, ${signal.unit}`,
        logarithmic: true,
        logarithmicX: true,
        headroom: true,
        legend: 'right',
        curves: [
          curveOf('of each channel', 'dots', curves.own),
          curveOf('shared by all channels', 'dots', curves.shared),
          curveOf('both, as fitted', 'line', curves.fit),
          curveOf('tops of the lines of pick-up', 'dots', peaks),
        ].filter(({ points }) => points.length > 0),
      },
    },
  ];
}

function aperturePlot({ study: { apertures } }: MeasuredChip): CaptionedPlot[] {
  if (!isMeasured(apertures)) return [];
  const curves = treatments.flatMap((treatment): Curve[] => {
    const points = apertures[treatment]?.map(({ side, ratio }): Pair => [side, ratio.value]);
    return points ? [{ label: treatmentTitles[treatment], style: 'line', points }] : [];
  });
  return [
    {
      title: 'Noise against aperture size',
      caption:
        'Of the sum over a square, in the difference of two reads. Independent pixels would give 1.',
      plot: { xLabel: 'side, pixels', yLabel: 'over the white noise', curves },
    },
  ];
}

function crossTalkPlot({ study: { crossTalk } }: MeasuredChip): CaptionedPlot[] {
  if (!isMeasured(crossTalk)) return [];
  const { byDistance, sources } = crossTalk;
  const curveOf = (label: string, style: Curve['style'], sigmas: number): Curve => ({
    label,
    style,
    points: byDistance.map(({ distance, value, error }) => [
      distance,
      100 * (style === 'dots' ? value : sigmas * error),
    ]),
  });
  return [
    {
      title: 'Cross-talk',
      caption: `What ${sources} hot pixels add to the pixels that other channels read at the same moment.`,
      plot: {
        xLabel: 'channels apart',
        yLabel: '% of the signal',
        legend: 'right',
        headroom: true,
        curves: [
          curveOf('measured', 'dots', 0),
          curveOf('chance, +2 sigma', 'line', 2),
          curveOf('chance, -2 sigma', 'line', -2),
        ],
      },
    },
  ];
}

function telegraphPlot({ pieces }: MeasuredChip, units: Units): CaptionedPlot[] {
  const pixels = beyondChance(pieces.map(({ telegraph }) => telegraph));
  if (pixels.length === 0) return [];
  const { value, unit } = units.ofSignal({ value: 1, error: 0 });
  const points = someOf(pixels, MOST_DOTS).map(({ stepAdu, switchShare }): Pair => [
    value * stepAdu,
    100 * switchShare,
  ]);
  return [
    {
      title: 'Telegraph pixels',
      caption: `Each dot is one of the ${pixels.length} that switch between two levels. Small steps and rare switches are missed.`,
      plot: {
        xLabel: `step, ${unit}`,
        yLabel: 'switches in 100 reads',
        curves: [{ label: '', style: 'dots', points }],
      },
    },
  ];
}

export function studyPlotsOf(chip: MeasuredChip, options: CalibrateOptions): CaptionedPlot[] {
  const units = unitsOf(chip, options);
  return [
    ...spectrumPlot(chip, units),
    ...aperturePlot(chip),
    ...crossTalkPlot(chip),
    ...telegraphPlot(chip, units),
  ];
}
