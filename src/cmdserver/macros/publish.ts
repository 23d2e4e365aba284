import { runningKinds } from '../../exposures/jobs.js';
import type { StoppedMacro } from '../../store/macro-progress.js';
import type { Store } from '../../store/store.js';
import { ProgressMeter } from './progress.js';
import type { MacroState } from './state.js';

/** Keeps the macro's place in shared memory, for the console. */
export function publishMacro(store: Store, macros: MacroState): void {
  let meter: ProgressMeter | undefined;
  let start: StoppedMacro['start'];
  const stopOf = (ended: ProgressMeter): StoppedMacro => {
    const { reads, totalReads } = ended.look(false);
    return { path: ended.file.path, atMs: Date.now(), reads, totalReads, start };
  };
  const publish = (): void => {
    const { position, outermost, isPaused: paused } = macros;
    if (meter?.file !== outermost) {
      store.update({ stoppedMacro: meter && !macros.hasFinished ? stopOf(meter) : null });
      start = undefined;
      meter = outermost && new ProgressMeter(store, outermost);
      void meter?.countAhead().then(publish);
    }
    const { telescope, wheels } = store.parameters.surroundings;
    if (!runningKinds(store.ledger).some((kind) => kind === 'telescope' || kind === 'wheel'))
      start ??= { telescope, wheels };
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
