import type { JSX } from 'preact';
import { clamp } from '../../support/numbers.js';
import { useStored } from './stored.js';

const LEAST_HEIGHT = 60;
const KEY_STEP = 30;

interface DrawerProps {
  tabs: Readonly<Record<string, JSX.Element>>;
  current: string;
  onChoose: (name: string) => void;
}

/** The tabs below the image. They are one stop for the Tab key, and the arrows go through them. */
export function Drawer({ tabs, current, onChoose }: DrawerProps): JSX.Element {
  const [{ height }, setSize] = useStored('drawer', 'browser', { height: 0 });
  const names = Object.keys(tabs);
  const usual = clamp(0.28 * innerHeight, 200, 340);
  const shown = clamp(height || usual, LEAST_HEIGHT, Math.max(innerHeight - 280, usual));
  const step = (event: KeyboardEvent & { currentTarget: HTMLElement }): void => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (direction === undefined) return;
    const index = (names.indexOf(current) + direction + names.length) % names.length;
    onChoose(names[index] ?? current);
    (event.currentTarget.children[index] as HTMLElement).focus();
  };
  return (
    <section class="drawer" style={{ height: `${shown}px` }}>
      <div
        role="separator"
        tabIndex={0}
        title="Drag, or press the arrows, to resize"
        aria-label="Drawer height"
        aria-valuenow={shown}
        onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
        onPointerMove={({ currentTarget, pointerId, clientY }) => {
          const bottom = currentTarget.getBoundingClientRect().top + shown;
          if (currentTarget.hasPointerCapture(pointerId))
            setSize({ height: Math.max(bottom - clientY, 1) });
        }}
        onKeyDown={({ key }) =>
          setSize({ height: shown + ({ ArrowUp: KEY_STEP, ArrowDown: -KEY_STEP }[key] ?? 0) })
        }
      />
      <div role="tablist" onKeyDown={step}>
        {names.map((name) => (
          <button
            key={name}
            role="tab"
            tabIndex={name === current ? 0 : -1}
            aria-selected={name === current}
            onClick={() => onChoose(name)}
          >
            {name}
          </button>
        ))}
      </div>
      <div role="tabpanel" key={current}>
        {tabs[current]}
      </div>
    </section>
  );
}
