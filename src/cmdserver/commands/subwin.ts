import { detectorOf } from '../../camera/detector.js';
import { formatSection, intersect, pixelsIn, rectOf } from '../../camera/geometry.js';
import {
  noSubwindows,
  type Subwindows,
  type Window,
  type WindowSet,
} from '../../camera/windows.js';
import type { SubwinChange, WindowKind } from '../../language/commands/subwin.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions, Context } from '../context.js';
import { named } from '../results.js';
import { setReadout } from './readout.js';

const MOST_WINDOWS = 256;

function withWindow(set: WindowSet, window: Window): WindowSet {
  const others = set.windows.filter(({ id }) => id !== window.id);
  if (others.length >= MOST_WINDOWS) {
    throw new GeirsError('limit', `there are ${MOST_WINDOWS} windows already, the most allowed`);
  }
  return { ...set, windows: [...others, window].sort((a, b) => a.id - b.id) };
}

function switched(now: Subwindows, kind: WindowKind | undefined, on: boolean): Subwindows {
  const [software, hardware] = [
    { ...now.software, on },
    { ...now.hardware, on },
  ];
  if (kind === 'SW') return { ...now, software };
  if (kind === 'HW') return { ...now, hardware };
  return { software, hardware, auto: now.auto || (kind === 'auto' && on) };
}

/** The window of a definition must lie on the detector. */
function changedSubwindows(now: Subwindows, change: SubwinChange): Subwindows {
  let next = change.action === 'clear' ? noSubwindows : now;
  if (change.action === 'on' || change.action === 'off') {
    next = switched(now, change.kind, change.action === 'on');
  } else if (change.action === 'remove') {
    const without = (set: WindowSet): WindowSet => ({
      ...set,
      windows: set.windows.filter(({ id }) => id !== change.id),
    });
    if (![...now.software.windows, ...now.hardware.windows].some(({ id }) => id === change.id))
      throw new GeirsError('range', `there is no window ${change.id}`);
    next = { ...now, software: without(now.software), hardware: without(now.hardware) };
  } else if (change.action === 'define' && change.kind === 'HW') {
    next = { ...now, auto: false, hardware: withWindow(now.hardware, change.window) };
  } else if (change.action === 'define') {
    next = { ...now, software: withWindow(now.software, change.window) };
    if (change.kind === 'auto') next = switched(next, 'auto', true);
  }
  return next.auto
    ? { ...next, hardware: { ...next.hardware, windows: next.software.windows } }
    : next;
}

function clipped(window: Window, { store, warn }: Context): Window {
  const detector = rectOf(detectorOf(store.camera));
  const inside = intersect(window, detector);
  if (!inside) {
    throw new GeirsError(
      'range',
      `the window lies outside the detector, ${formatSection(detector)}`,
    );
  }
  if (pixelsIn(inside) < pixelsIn(window)) {
    warn.adjusted(`window ${window.id} is clipped to the detector: ${formatSection(inside)}`);
  }
  return { ...inside, id: window.id };
}

/** As `subwin clear` and a `subwin auto` for each, but in one step, so that no state between them cuts the read. */
export function replaceWindows(context: Context, windows: readonly Window[]): void {
  const subwindows = windows.reduce(
    (now, typed) =>
      changedSubwindows(now, { action: 'define', kind: 'auto', window: clipped(typed, context) }),
    noSubwindows,
  );
  setReadout(context, { subwindows });
}

export const subwinActions = {
  subwin: {
    run(typed, context) {
      const change =
        typed.action === 'define' ? { ...typed, window: clipped(typed.window, context) } : typed;
      setReadout(context, {
        subwindows: changedSubwindows(context.store.parameters.readout.subwindows, change),
      });
      if (change.action === 'on' && !context.store.plan.windowed) {
        context.warn.ignored('no such window is defined, so the full frame is read');
      }
    },
    show({ store }) {
      const { software, hardware, auto } = store.parameters.readout.subwindows;
      const state = ({ on, windows }: WindowSet): string =>
        on && windows.length > 0 ? 'on' : 'off';
      const list = (kind: WindowKind, { windows }: WindowSet): string[] =>
        windows.map(
          ({ id, x, y, width, height }) => `${kind} ${id} ${x + 1} ${y + 1} ${width} ${height}`,
        );
      const overall = store.plan.windowed ? 'on' : 'off';
      const lines = [
        `${overall}${store.plan.windowed ? ` (SW ${state(software)}, HW ${state(hardware)})` : ''}`,
        ...list(auto ? 'auto' : 'SW', software),
        ...(auto ? [] : list('HW', hardware)),
      ];
      const typed = ({ on, windows }: WindowSet): WindowSet => ({
        on,
        windows: windows.map((window) => ({ ...window, x: window.x + 1, y: window.y + 1 })),
      });
      const data = { software: typed(software), hardware: typed(hardware), auto };
      return named('subwin', data, lines.join('\n'));
    },
  },
} satisfies Partial<Actions>;
