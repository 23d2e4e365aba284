// The curves of one chip, each with a title and a sentence on how to read it.
import { itemAt } from '../../support/lists.js';
import type { Curve, Plot } from '../../offline/plot/layout.js';
import type { NoiseFigures } from '../measure/dark-tiles.js';
import { gainOf } from '../measure/figures.js';
import type { MeasuredChip } from '../measure/measure-chip.js';
import type { Pair } from '../measure/statistics.js';

export interface CaptionedPlot {
  readonly title: string;
  readonly caption: string;
  readonly plot: Plot;
}

function transferPlot({ transfer, gain, coupling }: MeasuredChip): CaptionedPlot[] {
  if (!transfer || transfer.measured.length === 0) return [];
  const curves: Curve[] = [
    { label: 'as measured', style: 'dots', points: transfer.measured },
    { label: 'linearised', style: 'dots', points: transfer.linearised },
  ];
  const [first, last] = [transfer.linearised[0], transfer.linearised.at(-1)];
  if (gain && coupling && first && last) {
    const slope = ((1 - 4 * coupling.value) ** 2 + 4 * coupling.value ** 2) / gain.value;
    const points: Pair[] = [first, [last[0], first[1] + slope * (last[0] - first[0])]];
    curves.push({ label: 'from the gain and the coupling', style: 'line', points });
  }
  const caption =
    "Each pixel's variance in the difference of two flats. Non-linearity bends it, coupling lowers it, and it ends where the wells fill.";
  return [
    {
      title: 'Photon transfer',
      caption,
      plot: { xLabel: 'signal, ADU', yLabel: 'variance, ADU²', curves },
    },
  ];
}

function linearityPlots({ linearity }: MeasuredChip): CaptionedPlot[] {
  if (!linearity) return [];
  const inPercent = (label: string, style: Curve['style'], points: readonly Pair[]): Plot => ({
    xLabel: 'signal above the reset, ADU',
    yLabel: '%',
    legend: 'right',
    curves: [{ label, style, points: points.map(([signal, share]) => [signal, 100 * share]) }],
  });
  return [
    {
      title: 'Non-linearity',
      caption: 'How far the mean pixel falls short of the light that it has gathered.',
      plot: inPercent('before the correction', 'line', linearity.shortfall),
    },
    {
      title: 'Linearity residuals',
      caption:
        "How far the corrected reads of each flat lie from a straight line, with the lamp's own noise.",
      plot: inPercent('after the correction', 'dots', linearity.residuals),
    },
  ];
}

function noisePlots(chip: MeasuredChip, givenGain: number | undefined): CaptionedPlot[] {
  const {
    noise: { plain, corrected },
    noiseAdu,
    pieces,
  } = chip;
  const gain = gainOf(chip, givenGain);
  const [factor, unit] = gain ? [gain.value, 'e'] : [1, 'ADU'];
  const curvesOf = (key: 'fowler' | 'byChannel'): Curve[] => {
    const curveOf = (figures: NoiseFigures, label: string): Curve => ({
      label,
      style: 'dots',
      points: figures[key].map(([x, sigma]) => [x, factor * sigma]),
    });
    return [
      curveOf(plain, 'without reference pixels'),
      ...(corrected ? [curveOf(corrected, 'with reference pixels')] : []),
    ];
  };
  const white = (factor * noiseAdu.value) / Math.sqrt(itemAt(pieces, 0).piece.averaged.reads);
  const mostPairs = plain.fowler.at(-1)?.[0] ?? 1;
  const ideal = Array.from({ length: 4 * mostPairs - 3 }, (_, step): Pair => [
    1 + step / 4,
    white * Math.sqrt(2 / (1 + step / 4)),
  ]);
  const channels = plain.byChannel.map(([channel]) => channel);
  const level: Pair[] = [Math.min(...channels), Math.max(...channels)].map((channel) => [
    channel,
    white,
  ]);
  const none = corrected ? '' : ' These frames hold no reference pixels.';
  return [
    {
      title: 'Noise against Fowler pairs',
      caption: `Of a dark image from so many pairs of successive reads. Slow noise keeps it above the line.${none}`,
      plot: {
        xLabel: 'pairs',
        yLabel: `noise, ${unit}`,
        legend: 'right',
        curves: [
          ...curvesOf('fowler'),
          { label: 'white noise alone', style: 'line', points: ideal },
        ],
      },
    },
    {
      title: 'Noise by channel',
      caption: `Of one read, with all that neighbouring pixels share.${none}`,
      plot: {
        xLabel: 'channel',
        yLabel: `noise, ${unit}`,
        legend: 'right',
        headroom: true,
        curves: [
          ...curvesOf('byChannel'),
          { label: "a pixel's own", style: 'line', points: level },
        ],
      },
    },
  ];
}

export function plotsOfChip(chip: MeasuredChip, givenGain: number | undefined): CaptionedPlot[] {
  return [...transferPlot(chip), ...linearityPlots(chip), ...noisePlots(chip, givenGain)];
}
