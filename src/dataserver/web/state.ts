import { detectorOf } from '../../camera/detector.js';
import { pixelScaleArcsec } from '../../camera/instruments.js';
import { readModeNames, readModes, takesReadCount } from '../../camera/read-modes.js';
import { frameCount } from '../../camera/readout-plan.js';
import type { ConsoleState } from '../../console/protocol.js';
import { freeBytesIn } from '../../disk/inspect.js';
import { isComputed, isEmulated, speedOf } from '../../exposures/exposure.js';
import { runningKinds } from '../../exposures/jobs.js';
import { inMemory } from '../../exposures/ledger.js';
import { imagesOf } from '../../images/in-force.js';
import { RUN_READ_HOOK } from '../../language/commands/variables.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { controllerHindrance } from '../../store/readiness.js';
import type { Store } from '../../store/store.js';
import type { Alarms } from './alarms.js';
import { sendCommand } from './command-link.js';
import type { Gallery } from './gallery.js';
import { surroundingsState } from './surroundings.js';

const SIMULATIONS = {
  sim: 'Simulated detector',
  dgen: 'Test stripes',
  replay: 'Replayed frames',
};

function exposureState(snapshot: Snapshot, store: Store): ConsoleState['exposure'] {
  const { exposure, frameCount: frames, ended } = snapshot;
  const { plan, progress, endless, startSeconds, clockMs } = exposure;
  const total = (startSeconds + plan.cycles * plan.cycleSeconds) / speedOf(exposure);
  return {
    state: progress.state,
    endless,
    frames,
    framesExpected: frameCount(plan),
    isUnsaved: ended && store.isUnsaved(snapshot),
    isSaveRefused: inMemory(store.ledger).some(
      ({ hadSaveRefused, outcome, saves }) =>
        hadSaveRefused && outcome === 'unsaved' && saves.length === 0,
    ),
    seconds: total > 0 && !ended ? { elapsed: (Date.now() - clockMs) / 1000, total } : null,
  };
}

export async function consoleState(
  store: Store,
  gallery: Gallery,
  alarms: Alarms,
): Promise<ConsoleState> {
  const [next, freeBytes, readings] = await Promise.all([
    sendCommand('next', AbortSignal.timeout(1000)).catch(() => undefined),
    freeBytesIn(store.parameters.settings.saveFolder, 0.5).catch(() => undefined),
    alarms.readings(),
  ]);
  const { camera, parameters, plan } = store;
  const { readout, settings, labels, variables, source } = parameters;
  const { width, height } = detectorOf(camera);
  const [newest] = store.exposures();
  const { pixelReadNs, pixelSkipNs, lineSkipNs, samplesPerPixel } = readout.clocks;
  const { controller, lackingModes } = store;
  const emulation = newest && isEmulated(newest.exposure) ? `Emulated ${controller.title}` : '';
  const flags = variables.GEIRS_FLAGS ?? 0;
  return {
    nowMs: Date.now(),
    startedMs: store.configuration.startedMs,
    title: camera.title,
    isSpectrograph: camera.isSpectrograph,
    detector: { width, height },
    arcsecPerPixel: pixelScaleArcsec(camera),
    simulation: isComputed(source) ? SIMULATIONS[source.kind] : emulation,
    commandServerIsUp: next !== undefined,
    modes: readModeNames
      .filter((mode) => camera.resetWindows || !readModes[mode].resetsWindows)
      .filter((mode) => !(mode in lackingModes)),
    controller: {
      title: controller.title,
      lackingCommands: Object.keys(store.lackingCommands),
      hindrance: controllerHindrance(store),
      tuning: parameters.standing.tuning,
      telemetry: parameters.standing.telemetry,
    },
    mode: plan.mode,
    reads: plan.reads,
    grouping: plan.grouping ?? null,
    takesReads: takesReadCount(plan.mode),
    integrationSeconds: plan.integrationSeconds,
    cycleSeconds: plan.cycleSeconds,
    cycles: plan.cycles,
    idle: parameters.idle,
    clocks: { pread: pixelReadNs, pskip: pixelSkipNs, lskip: lineSkipNs, ems: samplesPerPixel },
    windows: readout.subwindows.software.windows,
    windowsOn: plan.windowed,
    runsReadHook: (flags & RUN_READ_HOOK) !== 0,
    flags,
    object: labels.object,
    observer: labels.observer,
    saveFolder: settings.saveFolder,
    macroFolder: settings.macroFolder,
    logsQueries: parameters.logLevels.cmd === 'debug',
    nextFile: (next?.results[0]?.data as string | undefined) ?? '',
    lastFile: parameters.lastFile,
    freeBytes: freeBytes ?? null,
    autosave: parameters.autosave ?? null,
    jobs: runningKinds(store.ledger),
    failures: parameters.totals.failures,
    macro: parameters.macro,
    exposure: newest ? exposureState(newest, store) : null,
    inMemory: store.exposures().map((snapshot) => ({
      serial: snapshot.exposure.serial,
      label: `#${snapshot.exposure.counters.EXPO_NO}`,
      frame: snapshot.frameCount,
      image: imagesOf(snapshot, parameters, true).count,
    })),
    ...alarms.stateAt(readings),
    gamma: variables.DISP_GAMMA ?? 1,
    showsFrames: variables.DISP_FRAMEFLAG === 1,
    sound: { ...settings.sound, alarms: parameters.totals.alarms },
    surroundings: surroundingsState(store),
    pictures: gallery.infos,
    keptSky: gallery.keptSky?.info ?? null,
  };
}
