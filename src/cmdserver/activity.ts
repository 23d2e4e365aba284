import type { Services } from './context.js';
import { ProgressMeter } from './macros/progress.js';

/** Keeps the running jobs and the macro's place in shared memory, for the console. */
export function publishActivity({ store, jobs, macros }: Services): void {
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
    store.updateGroup('activity', { jobs: jobs.runningKinds, macro: macro ?? null });
  };
  jobs.changes.subscribe(publish);
  macros.changes.subscribe(publish);
  store.ownChanges.subscribe(() => {
    if (meter?.newRead && macros.position) publish();
  });
  publish();
}
