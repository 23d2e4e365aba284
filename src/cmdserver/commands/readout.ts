import { cutToFit, MOST_FRAMES, withIntegration } from '../../camera/capacity.js';
import { ctypeWords, readModes, type ReadModeName } from '../../camera/read-modes.js';
import type { Readout } from '../../camera/readout-plan.js';
import { storedWindows } from '../../camera/windows.js';
import { installResetWindows } from '../../config/reset-window-file.js';
import { readWindowFile } from '../../config/window-file.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions, Context } from '../context.js';
import { refreshResetWindows } from '../reading/request.js';
import { named, type Result } from '../results.js';
import { findInputFile } from './input-files.js';
import { changeSetting } from './settings.js';

function time(name: string, seconds: number): Result {
  return named(name, seconds, seconds.toFixed(6));
}

function requireMode({ controller, lackingModes }: Store, mode: ReadModeName): void {
  const instead = lackingModes[mode];
  if (instead !== undefined)
    throw new GeirsError('unsupported', `the ${controller.title} has no ${mode}; ${instead}`);
}

/** Every change of the readout goes through here, since any may change what fits in memory. */
export function setReadout({ store, warn }: Context, change: Partial<Readout>): void {
  const wanted = { ...store.parameters.readout, ...change };
  if (readModes[wanted.mode].resetsWindows && storedWindows(wanted.subwindows).length > 0) {
    throw new GeirsError(
      'unsupported',
      "srre and subwindows exclude each other; send 'subwin off' or 'ctype srr'",
    );
  }
  const room = store.roomFor(store.planOf(wanted));
  const readout = cutToFit(wanted, room);
  store.controller.checkReadout?.(readout);
  const counts = [
    ['Reads per cycle', wanted.reads, readout.reads],
    ['Cycles per read', wanted.cycles, readout.cycles],
  ] as const;
  const why =
    room === MOST_FRAMES
      ? `, as a read has at most ${MOST_FRAMES} frames`
      : ` to fit into RAM buffer${room < 2 ? '' : "; 'spool folder' lifts that limit"}`;
  for (const [what, from, to] of counts)
    if (to < from) warn.adjusted(`${what} reduced from ${from} to ${to}${why}`);
  store.update({ readout });
}

export const readoutActions = {
  ctype: {
    async run({ mode, reads, grouping, file }, context) {
      const { store, warn } = context;
      requireMode(store, mode);
      if (readModes[mode].resetsWindows && !store.camera.resetWindows) {
        throw new GeirsError('unsupported', `${store.camera.title} has no reset windows; use srr`);
      }
      const surplus = readModes[mode].reads === 'even' ? reads % 2 : 0;
      if (surplus > 0)
        warn.adjusted(`${mode} reads in pairs: ${reads} reads become ${reads - surplus}`);
      const { configuration } = store;
      const typed =
        file === undefined
          ? undefined
          : await readWindowFile(await findInputFile(store, file), warn.input);
      setReadout(context, { mode, reads: reads - surplus, grouping });
      if (typed)
        await installResetWindows(
          configuration.patternFolder,
          typed,
          configuration.camera,
          warn.input,
        );
      await refreshResetWindows(store, warn.input);
      const ended = store.exposures().find((snapshot) => snapshot.ended);
      const upTo = ended?.exposure.serial ?? 0;
      store.update({ recombineUpTo: upTo });
      changeSetting(context, { key: 'ctype', upTo, mode, reads: store.parameters.readout.reads });
    },
    show({ store }) {
      const { mode, reads, grouping } = store.parameters.readout;
      return named('ctype', { mode, reads, grouping }, ctypeWords({ mode, reads, grouping }));
    },
  },

  resets: {
    run(resets, context) {
      setReadout(context, { resets });
    },
    show: ({ store }) => named('resets', store.plan.resets ?? 1),
  },

  itime: {
    run({ bare, seconds }, context) {
      const { store } = context;
      if (seconds !== undefined) {
        const { parameters, plan } = store;
        setReadout(context, withIntegration(parameters.readout, plan.frameSeconds, seconds));
      }
      const { integrationSeconds, mode, reads, grouping } = store.plan;
      const inForce = integrationSeconds.toFixed(6);
      if (bare) return { data: integrationSeconds, text: inForce };
      // Zero is the usual way to ask for the shortest time.
      if (seconds && inForce !== seconds.toFixed(6)) {
        const shortest = store.planOf({ ...store.parameters.readout, requestedSeconds: 0 });
        const limit =
          seconds < shortest.integrationSeconds
            ? 'the shortest possible'
            : `the nearest that the ${store.controller.title} can make`;
        const cause = grouping ? ctypeWords(store.plan) : `${reads} reads`;
        const reason = readModes[mode].gapless ? `that of ${cause}` : limit;
        context.warn.adjusted(`the integration time is ${inForce} s, ${reason}`);
      }
      return undefined;
    },
    show: ({ store }) => time('itime', store.plan.integrationSeconds),
  },

  crep: {
    run(cycles, context) {
      setReadout(context, { cycles });
    },
    show: ({ store }) => named('crep', store.parameters.readout.cycles),
  },

  ctime: {
    show: ({ store }) => time('ctime', store.plan.cycleSeconds),
  },
} satisfies Partial<Actions>;
