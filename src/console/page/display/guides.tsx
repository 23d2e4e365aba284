// What lies over and beside the image: compass, scale bar, colour bar and the move of a star.
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Point } from '../../../camera/geometry.js';
import { indices } from '../../../support/numbers.js';
import { moveThatBrings, type SkyView } from '../../sky-view.js';
import { offsetCommand } from '../devices/telescope.js';
import { brief, signed } from '../format.js';
import { useSession } from '../session.js';
import { Move } from '../widgets/buttons.js';
import { paintCells, type Look } from './colours.js';
import { needlesOf, scaleBarOf } from './drawing.js';
import type { Viewport } from './viewport.js';

const BAR_CELLS = 512;

export function SkyGuides({
  view,
  skyView,
}: {
  view: Viewport;
  skyView: SkyView | null | undefined;
}): JSX.Element {
  const { arcsecPerPixel } = useSession().state;
  const bar = arcsecPerPixel > 0 ? scaleBarOf(view, arcsecPerPixel) : undefined;
  return (
    <div class="guides">
      {skyView && (
        <svg viewBox="-40 -40 80 80" width="80" role="img" aria-label="Compass">
          {needlesOf(skyView, 24).map(([name, { x, y }]) => (
            <g key={name}>
              <line x2={x} y2={y} />
              <text x={1.35 * x} y={1.35 * y}>
                {name}
              </text>
            </g>
          ))}
        </svg>
      )}
      {bar && (
        <div aria-label="Scale bar" style={{ width: `${bar.pagePixels}px` }}>
          {bar.text}
        </div>
      )}
    </div>
  );
}

export function ColourBar({ look }: { look: Look }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const levelAt = (share: number): number => look.low + share * (look.high - look.low);
  useLayoutEffect(() => {
    const values = Float32Array.from(indices(BAR_CELLS), (cell) => levelAt(cell / (BAR_CELLS - 1)));
    const grid = { x: 0, y: 0, width: BAR_CELLS, height: 1, bin: 1 };
    canvas.current?.getContext('2d')?.drawImage(paintCells({ grid, values }, look), 0, 0);
  }, [JSON.stringify(look)]);
  return (
    <div class="colour-bar" aria-label="Colour bar">
      <canvas ref={canvas} width={BAR_CELLS} height={1} />
      {indices(5).map((tick) => (
        <span key={tick}>{brief(Number(levelAt(tick / 4).toFixed(1)))}</span>
      ))}
    </div>
  );
}

export function StarMove({
  skyView,
  star,
  goal,
  onMoved,
}: {
  skyView: SkyView | null | undefined;
  star: Point | undefined;
  goal: Point | undefined;
  onMoved: () => void;
}): JSX.Element {
  const { surroundings, detector, arcsecPerPixel } = useSession().state;
  const { telescope } = surroundings;
  const move =
    skyView && star && goal && telescope
      ? moveThatBrings(skyView, star, goal, telescope)
      : undefined;
  const isInField =
    move && Math.hypot(move.eastArcsec, move.northArcsec) < 2 * detector.width * arcsecPerPixel;
  const obstacle = (): string => {
    if (!star) return 'Pick a star with Pan first.';
    if (!goal) return 'Click where the star should be.';
    return 'This picture does not tell the way from where the telescope is now.';
  };
  const isThere = isInField && Math.hypot(move.eastArcsec, move.northArcsec) < 0.1;
  return (
    <div class="row star-move">
      {isInField ? (
        <>
          <span>
            {isThere
              ? 'It is there now; read to see it.'
              : `${signed(move.eastArcsec, 1)}″ E, ${signed(move.northArcsec, 1)}″ N`}
          </span>
          <Move
            device="telescope"
            class="primary"
            line={isThere ? undefined : offsetCommand(move)}
            onAccepted={onMoved}
          >
            Move this star here
          </Move>
        </>
      ) : (
        obstacle()
      )}
    </div>
  );
}
