import { detectorOf } from '../../camera/detector.js';
import { encloses, rectOf } from '../../camera/geometry.js';
import { resolveTyped } from '../../config/folders.js';
import { meterStatusOf, type MeterStatus } from '../../exposures/meter.js';
import { clientOf } from '../../exposures/owner-id.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions } from '../context.js';
import { warnerFor } from '../jobs/notices.js';
import { meterHindrance } from '../reading/metering.js';
import { named } from '../results.js';
import { prepareSpoolFolder } from '../spool/spooler.js';
import { setReadout } from './readout.js';

function meterWords({ x, y, width, height, goal, reading }: MeterStatus): string {
  const setting = [x, y, width, height, ...(goal === null ? [] : [goal])].join(' ');
  if (!reading) return setting;
  const { signal, seconds, rate, secondsToGoal } = reading;
  const left = secondsToGoal === null ? '' : `, ${secondsToGoal.toFixed(1)} s to the goal`;
  return `${setting}; ${signal} ADU after ${seconds.toFixed(1)} s, ${rate} ADU/s${left}`;
}

export const longRampActions = {
  spool: {
    async run({ folder: typed }, context) {
      const { store } = context;
      const spoolFolder =
        typed === undefined ? undefined : resolveTyped(store.parameters.settings.saveFolder, typed);
      if (spoolFolder !== undefined) await prepareSpoolFolder(spoolFolder);
      store.update({ spoolFolder });
      setReadout(context, {});
    },
    show({
      store: {
        parameters: { spoolFolder },
      },
    }) {
      return named('spool', spoolFolder ?? null, spoolFolder ?? 'off');
    },
  },

  finish: {
    run(_nothing, { reads, store, owner, warn }) {
      const { job } = reads;
      if (!job) warn.ignored('no read is running');
      else if (clientOf(job.owner) !== clientOf(owner))
        warnerFor(store, job).adjusted(
          "another client has sent 'finish', so the read may be shorter",
        );
      reads.finish({ by: 'the command finish', atOnce: false });
    },
  },

  meter: {
    run({ meter }, { store, warn }) {
      const detector = rectOf(detectorOf(store.camera));
      if (meter && !encloses(detector, meter.area))
        throw new GeirsError(
          'range',
          `the area must lie within the detector's ${detector.width} x ${detector.height} pixels`,
        );
      const { exposure, ended } = store.exposures()[0] ?? {};
      const hindrance =
        meter && meterHindrance(meter, exposure && !ended ? exposure.plan : store.plan);
      if (hindrance) warn.ignored(hindrance);
      store.update({ meter, metered: undefined });
    },
    show({ store }) {
      const status = meterStatusOf(store.parameters);
      return named('meter', status, status ? meterWords(status) : 'off');
    },
  },
} satisfies Partial<Actions>;
