import { secondsOfRead } from '../../api/reports.js';
import { pixelScaleArcsec } from '../../camera/instruments.js';
import { readModeNames, readModes, takesReadCount } from '../../camera/read-modes.js';
import type { ConsoleState } from '../../console/protocol.js';
import { framesWanted } from '../../exposures/exposure.js';
import { RUN_READ_HOOK } from '../../language/commands/variables.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { controllerHindrance } from '../../store/readiness.js';
import type { Store } from '../../store/store.js';
import type { Alarms } from './alarms.js';
import type { Gallery } from './gallery.js';
import { memoryOf } from './memory.js';
import { statusOf } from './status.js';
import { surroundingsState } from './surroundings.js';

function exposureState(snapshot: Snapshot): ConsoleState['exposure'] {
  const { exposure, frameCount: frames, ended } = snapshot;
  const { progress, endless, clockMs } = exposure;
  const total = secondsOfRead(exposure);
  return {
    state: progress.state,
    endless,
    frames,
    framesExpected: framesWanted(exposure, frames),
    seconds: total > 0 && !ended ? { elapsed: (Date.now() - clockMs) / 1000, total } : null,
  };
}

/** The status, and what only a page needs. */
export async function consoleState(
  store: Store,
  gallery: Gallery,
  alarms: Alarms,
): Promise<ConsoleState> {
  const status = await statusOf(store, alarms);
  const { camera, parameters, plan } = store;
  const { readout, settings, variables } = parameters;
  const [newest] = store.exposures();
  const { pixelReadNs, pixelSkipNs, lineSkipNs, samplesPerPixel } = readout.clocks;
  const { controller, lackingModes } = store;
  const flags = variables.GEIRS_FLAGS ?? 0;
  return {
    nowMs: Date.now(),
    startedMs: store.configuration.startedMs,
    title: status.title,
    isSpectrograph: camera.isSpectrograph,
    detector: status.detector,
    arcsecPerPixel: pixelScaleArcsec(camera),
    simulation: status.simulation ?? '',
    commandServerIsUp: status.commandServerIsUp,
    modes: readModeNames
      .filter((mode) => camera.resetWindows || !readModes[mode].resetsWindows)
      .filter((mode) => !(mode in lackingModes)),
    controller: {
      title: controller.title,
      lackingCommands: Object.keys(store.lackingCommands),
      hindrance: controllerHindrance(store),
      tuning: status.devices.controller,
      telemetry: status.telemetry ?? undefined,
    },
    mode: status.ctype,
    reads: status.reads,
    grouping: status.grouping,
    fitting: status.fitting,
    meter: status.meter,
    meterCurve: parameters.metered?.curve ?? [],
    takesReads: takesReadCount(plan.mode),
    integrationSeconds: status.itime,
    cycleSeconds: status.ctime,
    cycles: status.crep,
    idle: parameters.idle,
    clocks: { pread: pixelReadNs, pskip: pixelSkipNs, lskip: lineSkipNs, ems: samplesPerPixel },
    windows: readout.subwindows.software.windows,
    windowsOn: plan.windowed,
    runsReadHook: (flags & RUN_READ_HOOK) !== 0,
    flags,
    object: status.object,
    observer: status.observer,
    saveFolder: status.savepath,
    macroFolder: status.macropath,
    logsQueries: parameters.logLevels.cmd === 'debug',
    nextFile: status.next ?? '',
    lastFile: status.last ?? '',
    freeBytes: status.freeBytes,
    autosave: status.autosave,
    jobs: status.jobs,
    failures: parameters.totals.failures,
    macro: status.macro,
    exposure: newest ? exposureState(newest) : null,
    inMemory: memoryOf(store),
    stoppedMacro: parameters.stoppedMacro,
    use: status.use,
    spool: status.spool,
    alarms: status.alarms,
    cryostat: status.cryostat,
    gamma: variables.DISP_GAMMA ?? 1,
    showsFrames: variables.DISP_FRAMEFLAG === 1,
    sound: { ...settings.sound, alarms: parameters.totals.alarms },
    surroundings: surroundingsState(store),
    pictures: gallery.infos,
    keptSky: gallery.keptSky?.info ?? null,
  };
}
