import { HEIGHT, layOut, WIDTH, type Label, type Plot, type Stroke } from './layout.js';

export function escaped(text: string): string {
  return text
    .replace(/\p{Control}/gu, ' ')
    .replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function pathOf({ places, style, colour, width }: Stroke): string {
  const pairs = places.map((place) => place.join(' '));
  const path = style === 'line' ? `M${pairs.join('L')}` : pairs.map((at) => `M${at}h0`).join('');
  return `<path d="${path}" fill="none" stroke="${colour}" stroke-width="${width}" stroke-linecap="round"/>`;
}

function textOf({ text, at: [x, y], anchor, colour = 'black', isTurned }: Label): string {
  const turn = isTurned ? ` transform="rotate(-90 ${x} ${y})"` : '';
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${colour}"${turn}>${escaped(text)}</text>`;
}

export function drawPlot(plot: Plot): string {
  const { strokes, labels } = layOut(plot);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`,
    ...strokes.map(pathOf),
    ...labels.map(textOf),
    '</svg>\n',
  ].join('\n');
}
