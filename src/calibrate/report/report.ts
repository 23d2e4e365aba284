// One page that needs no other file and runs no script.
import { basename } from 'node:path';
import { formatSection, relativeTo } from '../../camera/geometry.js';
import { colourAt } from '../../support/colour-maps.js';
import { itemAt, keysOf } from '../../support/lists.js';
import { median } from '../../support/numbers.js';
import { productName } from '../../support/package.js';
import { drawPlot, escaped } from '../../offline/plot/svg.js';
import { litTestOf } from '../measure/bad-pixels.js';
import { badCountsOf, formatFigure, headlinesOf } from '../measure/figures.js';
import { detectorCards, type Results } from '../fits-file.js';
import { placeInFrame } from '../measure/maps.js';
import type { MeasuredChip } from '../measure/measure-chip.js';
import { noiseRowsOf } from '../measure/noise-figures.js';
import {
  badColours,
  badPictureOf,
  histogramOf,
  layerOf,
  pictureOf,
  type Layer,
} from './pictures.js';
import { studyPlotsOf } from './noise-plots.js';
import { plotsOfChip, type CaptionedPlot } from './plots.js';
import { sampled } from '../measure/statistics.js';

const rgb = (colour: readonly number[]): string => `rgb(${colour.join(' ')})`;

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1d232b; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: 0 } h2 { margin-top: 1.8em; border-bottom: 1px solid #ccd; break-after: avoid } h3 { margin: 0 0 .3em }
p.note, figcaption, dt, th { color: #566; font-weight: normal }
.attention { background: #fff4dc; border-left: 4px solid #e09f3e; padding: .5em 1em }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 19em), 1fr)); gap: .7em }
dl div { background: #f2f5f8; border-radius: 6px; padding: .6em .9em } dd { margin: 0; font-size: 1.3em; font-weight: 600 }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 26em), 1fr)); gap: 1.8em 2em }
.map { display: grid; grid-template-columns: 2fr 3fr; gap: 2em; align-items: center; margin-bottom: 1.8em; break-inside: avoid }
svg text { font-size: 16px } figure { margin: 0; break-inside: avoid } svg, img { width: 100%; display: block } img { image-rendering: pixelated; outline: 1px solid #ccd }
.scale { display: flex; gap: .6em; align-items: center; margin-top: .4em; font-size: .9em }
.scale i { flex: 1; height: .8em; background: linear-gradient(90deg, ${[0, 1 / 3, 2 / 3, 1].map((share) => rgb(colourAt('ocean', share))).join(', ')}) }
table { border-collapse: collapse } table + .grid { margin-top: 1.8em } th, td { text-align: left; vertical-align: top; padding: .15em 1.2em .15em 0; overflow-wrap: anywhere }
th { white-space: nowrap } td.number { text-align: right } .swatch { display: inline-block; width: .8em; height: .8em; margin-right: .4em }
@media (max-width: 640px) { .map { grid-template-columns: 1fr } }
@media print { * { print-color-adjust: exact } }`;

const short = (value: number): string =>
  String(Number(value.toPrecision(Math.abs(value) >= 1000 ? 4 : 3)));

function headlinesHtml(chip: MeasuredChip, givenGain: number | undefined): string {
  const tiles = headlinesOf(chip, givenGain).map((figure) => [figure.title, formatFigure(figure)]);
  if (chip.hasWells) {
    const depths = chip.pieces.flatMap(({ flat, piece, bad }) => {
      const isLit = litTestOf(piece);
      return sampled(bad.length, (at) =>
        isLit(at) && !bad[at] ? (flat?.depthAdu[at] ?? NaN) : NaN,
      );
    });
    tiles.push(['Usable well, median', `${short(median(depths))} ADU`]);
  }
  tiles.push(['Bad pixels', `${short(100 * itemAt(badCountsOf(chip), -1).share)} %`]);
  return `<dl>${tiles.map(([title, text]) => `<div><dt>${title}</dt><dd>${text}</dd></div>`).join('')}</dl>`;
}

function mapHtml(title: string, unit: string, layer: Layer | undefined): string {
  if (!layer) return '';
  const { url, low, high } = pictureOf(layer);
  const curves = [{ label: '', style: 'line', points: histogramOf(layer) }] as const;
  return `<div class="map"><figure><h3>${title}</h3><img alt="${title}" src="${url}">
<div class="scale">${short(low)}<i></i>${short(high)} ${unit}</div></figure>
${drawPlot({ xLabel: `${title.toLowerCase()}${unit && `, ${unit}`}`, yLabel: 'pixels', curves, logarithmic: true })}</div>`;
}

/** The correction at the top of each pixel's own well, in percent. */
function correctionLayer({ maps, chips }: Results): Layer | undefined {
  const { linearity, well, reset, area } = maps;
  const pieces = chips.flatMap((chip) =>
    chip.pieces.map(({ piece, flat }) => ({
      ...relativeTo(placeInFrame(piece), area),
      quartic: flat?.quartic ?? 0,
    })),
  );
  if (!linearity || !well) return undefined;
  const valueAt = (at: number): number => {
    const x = Math.abs((well.data[at] ?? NaN) - (reset.data[at] ?? NaN));
    const column = at % area.width;
    const row = (at - column) / area.width;
    const c4 =
      pieces.find(
        (one) =>
          column >= one.x && column < one.x + one.width && row >= one.y && row < one.y + one.height,
      )?.quartic ?? 0;
    const c3 = linearity.data[at + linearity.planeStride] ?? NaN;
    return 100 * x * ((linearity.data[at] ?? NaN) + x * (c3 + x * c4));
  };
  return { width: well.width, height: well.height, valueAt };
}

function badPixelsHtml({ maps, chips }: Results): string {
  const counts = chips.map(badCountsOf);
  const rows = itemAt(counts, 0).map(({ cause }, row) => {
    const colour = keysOf(badColours).find((key) => key === cause);
    const swatch = colour
      ? `<span class="swatch" style="background: ${rgb(badColours[colour])}"></span>`
      : '';
    const cells = counts
      .map((ofChip) => itemAt(ofChip, row))
      .map(
        ({ count, share }) =>
          `<td class="number">${count}</td><td class="number">${(100 * share).toFixed(3)} %</td>`,
      );
    return `<tr><th>${swatch}${cause}</th>${cells.join('')}</tr>`;
  });
  const head =
    chips.length > 1
      ? `<tr><th></th>${chips.map(({ number }) => `<th colspan="2">Chip ${number}</th>`).join('')}</tr>`
      : '';
  return `<div class="map"><figure><h3>Bad pixels</h3><img alt="Bad pixels" src="${badPictureOf(maps.bad)}"></figure><table>${head}${rows.join('')}</table></div>`;
}

function mapsHtml(results: Results): string {
  const { noise, dark, well, reset, flat, unit, darkUnit } = results.maps;
  const shortUnit = (text: string): string => text.replace('electron', 'e').replace('adu', 'ADU');
  return [
    mapHtml('Read noise', shortUnit(unit), layerOf(noise)),
    mapHtml('Dark current', shortUnit(darkUnit), dark && layerOf(dark)),
    mapHtml('Highest usable level', 'ADU', well && layerOf(well)),
    mapHtml('Correction at that level', '%', correctionLayer(results)),
    mapHtml('Level at reset', 'ADU', layerOf(reset)),
    mapHtml('Response to the lamp', '', flat && layerOf(flat)),
    badPixelsHtml(results),
  ].join('\n');
}

function tableHtml(rows: readonly (readonly string[])[]): string {
  return `<table>${rows.map(([name = '', text = '']) => `<tr><th>${escaped(name)}</th><td>${escaped(text)}</td></tr>`).join('')}</table>`;
}

function plotsHtml(plots: readonly CaptionedPlot[]): string {
  const figures = plots.map(
    ({ title, caption, plot }) =>
      `<figure><h3>${title}</h3>${drawPlot(plot)}<figcaption>${caption}</figcaption></figure>`,
  );
  return `<div class="grid">${figures.join('\n')}</div>`;
}

function inputsHtml(results: Results): string {
  const { options, maps, chips } = results;
  const { piece } = itemAt(itemAt(chips, 0).pieces, 0);
  const rampsOf = (paths: readonly string[], ramps: typeof piece.darks): string =>
    `${ramps.length} ramps of ${[...new Set(ramps.map(({ times }) => times.length))].join(' or ')} reads: ${paths.map((path) => basename(path)).join(', ')}`;
  const rows = [
    ['Darks', rampsOf(options.darks, piece.darks)],
    ['Flats', options.flats ? rampsOf(options.flats, piece.flats) : 'none'],
    ['Pixels', formatSection(maps.area)],
    ...detectorCards(results).map(({ keyword, value }) => [
      keyword,
      typeof value === 'object' ? value.numeral : String(value),
    ]),
    ...results.conditions.map(({ name, value, card }) => [name, `${value} ${card.comment}`]),
  ];
  return tableHtml(rows);
}

export function reportOf(results: Results): string {
  const { options, chips, attentions } = results;
  const cards = new Map(detectorCards(results).map(({ keyword, value }) => [keyword, value]));
  const detector = ['INSTRUME', 'DETECTOR', 'CHIPID']
    .map((keyword) => cards.get(keyword))
    .filter((value) => typeof value === 'string')
    .filter((text) => text !== 'unknown')
    .join(' ');
  const title = escaped(`Detector calibration${detector && `: ${detector}`}`);
  const ofChip = ({ number }: MeasuredChip, text: string): string =>
    chips.length > 1 ? `${text} of chip ${number}` : text;
  const notes = [
    ...(cards.get('SIMULATE') === true ? ['These frames are simulated.'] : []),
    ...attentions.map((text) => `Attention: ${text}.`),
  ];
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><link rel="icon" href="data:,"><style>${STYLE}</style>
<h1>${title}</h1>
<p class="note">${escaped(basename(options.output))}, made on ${new Date().toISOString().slice(0, 10)} by ${productName}. Uncertainties are statistical, of one standard deviation.</p>
${notes.map((text) => `<p class="attention">${escaped(text)}</p>`).join('\n')}
${chips.map((chip) => `<h2>${ofChip(chip, 'Figures')}</h2>${headlinesHtml(chip, options.gain)}`).join('\n')}
${chips.map((chip) => `<h2>${ofChip(chip, 'Curves')}</h2>${plotsHtml(plotsOfChip(chip, options.gain))}`).join('\n')}
${chips.map((chip) => `<h2>${ofChip(chip, 'Noise')}</h2>${tableHtml(noiseRowsOf(chip, options))}${plotsHtml(studyPlotsOf(chip, options))}`).join('\n')}
<h2>Maps</h2>
<p class="note">Pixel (1, 1) is at the lower left. Large maps are binned, and grey is not measured. Each pixel's noise and linearity are drawn towards the typical ones, as far as chance explains the difference.</p>
${mapsHtml(results)}
<h2>Input</h2>
${inputsHtml(results)}
</html>
`;
}
