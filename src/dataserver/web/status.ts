// The instance's state, for `/api/status` and for the console. Programs rely on these names.
import { summaryOf, knownReport, type ExposureSummary, type Moment } from '../../api/reports.js';
import type { OrderWindow } from '../../api/types.js';
import { detectorOf } from '../../camera/detector.js';
import type { Size } from '../../camera/geometry.js';
import type { Surroundings } from '../../camera/surroundings.js';
import type { Telemetry, Tuning } from '../../camera/tuning.js';
import { storedWindows } from '../../camera/windows.js';
import type { ConsoleState } from '../../console/protocol.js';
import { freeBytesIn } from '../../disk/inspect.js';
import { isComputed, isEmulated, type Counters } from '../../exposures/exposure.js';
import { runningKinds } from '../../exposures/jobs.js';
import { inMemory } from '../../exposures/ledger.js';
import { meterStatusOf } from '../../exposures/meter.js';
import { waitingOrders } from '../../exposures/placed-orders.js';
import { readInForce, type ReadInForce } from '../../store/read-in-force.js';
import { readHindrance } from '../../store/readiness.js';
import type { Store } from '../../store/store.js';
import { productName } from '../../support/package.js';
import { monotonicMs } from '../../support/waiting.js';
import type { Alarms } from './alarms.js';
import { sendCommand } from './command-link.js';

const SIMULATIONS = {
  sim: 'Simulated detector',
  dgen: 'Test stripes',
  replay: 'Replayed frames',
};

type Shared =
  | 'title'
  | 'commandServerIsUp'
  | 'jobs'
  | 'fitting'
  | 'meter'
  | 'object'
  | 'observer'
  | 'freeBytes'
  | 'autosave'
  | 'macro'
  | 'use'
  | 'spool'
  | 'alarms'
  | 'cryostat';

/** src/api/schemas.ts says what each means. */
export interface Status
  extends
    Pick<ConsoleState, Shared>,
    Readonly<Record<'version' | 'instrument' | 'rotype' | 'savepath' | 'macropath', string>>,
    Readonly<Record<'simulation' | 'hindrance' | 'next' | 'last', string | null>>,
    ReadInForce {
  readonly detector: Size;
  readonly windows: readonly OrderWindow[];
  readonly counters: Counters;
  readonly exposures: readonly ExposureSummary[];
  readonly waiting: readonly number[];
  readonly secondsLeft: number | null;
  readonly ready: boolean;
  readonly devices: Surroundings & { readonly controller: Tuning | undefined };
  readonly telemetry: Telemetry | null;
}

export function momentOf(store: Store): Moment {
  return { ledger: store.ledger, snapshots: store.exposures(), nowMs: monotonicMs() };
}

export function devicesOf({ parameters }: Store): Status['devices'] {
  return { ...parameters.surroundings, controller: parameters.standing.tuning };
}

export async function statusOf(store: Store, alarms: Alarms): Promise<Status> {
  const [next, freeBytes, readings] = await Promise.all([
    sendCommand('next', AbortSignal.timeout(1000)).catch(() => undefined),
    freeBytesIn(store.parameters.settings.saveFolder, 0.5).catch(() => undefined),
    alarms.readings(),
  ]);
  const { camera, parameters, plan, controller } = store;
  const { readout, settings, labels, source, reduction } = parameters;
  const { width, height } = detectorOf(camera);
  const moment = momentOf(store);
  const {
    ledger,
    snapshots: [newest],
  } = moment;
  const emulation = newest && isEmulated(newest.exposure) ? `Emulated ${controller.title}` : null;
  const exposures = inMemory(ledger)
    .flatMap(({ serial }) => knownReport(ledger, serial) ?? [])
    .map((report) => summaryOf(moment, report));
  const hindrance = next ? readHindrance(store) : 'the command server does not answer';
  return {
    version: productName,
    instrument: camera.name,
    title: camera.title,
    detector: { width, height },
    rotype: source.kind,
    simulation: isComputed(source) ? SIMULATIONS[source.kind] : emulation,
    commandServerIsUp: next !== undefined,
    jobs: runningKinds(ledger),
    ready: hindrance === null,
    hindrance,
    ...readInForce(plan),
    windows: storedWindows(readout.subwindows).map(({ x, y, width, height }) => ({
      x: x + 1,
      y: y + 1,
      width,
      height,
    })),
    object: labels.object,
    observer: labels.observer,
    counters: parameters.counters,
    use: {
      skip: reduction.skip,
      fit: reduction.fit,
      jumps: reduction.jumpSigma > 0 && reduction.jumpSigma,
      refpix: reduction.referencePixels,
      destripe: reduction.destripe ?? false,
      linearity: reduction.linearityFile ?? null,
      calibration: reduction.calibrationFile ?? null,
    },
    savepath: settings.saveFolder,
    macropath: settings.macroFolder,
    freeBytes: freeBytes ?? null,
    autosave: parameters.autosave ?? null,
    next: (next?.results[0]?.data as string | undefined) ?? null,
    last: parameters.lastFile || null,
    exposures,
    waiting: waitingOrders(ledger),
    secondsLeft: exposures[0]?.secondsLeft ?? null,
    macro: parameters.macro,
    spool: parameters.spoolFolder ?? null,
    fitting: parameters.fitting ?? null,
    meter: meterStatusOf(parameters),
    devices: devicesOf(store),
    telemetry: parameters.standing.telemetry ?? null,
    ...alarms.stateAt(readings),
  };
}
