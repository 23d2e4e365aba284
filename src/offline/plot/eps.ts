import { toAscii } from '../../support/text.js';
import { HEIGHT, layOut, WIDTH, type Label, type Plot, type Stroke } from './layout.js';

const SHARE_BEFORE_ANCHOR = { start: 0, middle: 0.5, end: 1 };

function inkOf(colour = '#000000'): string {
  const parts = [1, 3, 5].map((at) => (parseInt(colour.slice(at, at + 2), 16) / 255).toFixed(2));
  return `${parts.join(' ')} setrgbcolor`;
}

function strokeOf({ places, style, colour, width }: Stroke): string {
  const steps = places.map(([x, y], index) => {
    const at = `${x} ${(HEIGHT - y).toFixed(1)}`;
    if (style === 'dots') return `${at} moveto 0 0 rlineto`;
    return `${at} ${index === 0 ? 'moveto' : 'lineto'}`;
  });
  return [`${inkOf(colour)} ${width} setlinewidth`, ...steps, 'stroke'].join('\n');
}

function textOf({ text, at: [x, y], anchor, colour, isTurned }: Label): string {
  const words = `(${toAscii(text).replace(/[()\\]/g, '\\$&')})`;
  const place = `${x} ${(HEIGHT - y).toFixed(1)} translate ${isTurned ? 90 : 0} rotate`;
  const start = `dup stringwidth pop ${-SHARE_BEFORE_ANCHOR[anchor]} mul 0 moveto`;
  return `gsave ${inkOf(colour)} ${place} ${words} ${start} show grestore`;
}

export function drawPostScript(plot: Plot): string {
  const { strokes, labels } = layOut(plot);
  return [
    '%!PS-Adobe-3.0 EPSF-3.0',
    `%%BoundingBox: 0 0 ${WIDTH} ${HEIGHT}`,
    '%%EndComments',
    '/Helvetica findfont 13 scalefont setfont 1 setlinecap 1 setlinejoin',
    ...strokes.map(strokeOf),
    ...labels.map(textOf),
    'showpage',
    '%%EOF\n',
  ].join('\n');
}
