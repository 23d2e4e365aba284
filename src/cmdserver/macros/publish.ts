import type { Store } from '../../store/store.js';
import { ProgressMeter } from './progress.js';
import type { MacroState } from './state.js';

/** Keeps the macro's place in shared memory, for the console. */
export function publishMacro(store: Store, macros: MacroState): void {
  let meter: ProgressMeter | undefined;
  const publish = (): void => {
    const { position, outermost, isPaused: paused } = macros;
    if (meter?.file !== outermost) {
      meter = outermost && new ProgressMeter(store, outermost);
      void meter?.countAhead().then(publish);
    }
    const macro = position &&
      meter && {
        path: position.path,
        line: position.number,
        text: position.text.slice(0, 200),
        paused,
        ...meter.look(paused),
      };
    store.update({ macro: macro ?? null });
  };
  macros.changes.subscribe(publish);
  store.ownChanges.subscribe(() => {
    if (meter?.newRead && macros.position) publish();
  });
  publish();
}
