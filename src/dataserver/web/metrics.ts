import { freemem } from 'node:os';
import { Counter, Gauge, Registry } from 'prom-client';
import type { Standing } from '../../controllers/standing.js';
import { freeBytesIn } from '../../disk/inspect.js';
import type { Store } from '../../store/store.js';

/** Prometheus wants base units. */
const MEASURES = {
  V: ['volts', 1],
  A: ['amperes', 1],
  mA: ['amperes', 1e-3],
  degC: ['celsius', 1],
} as const;

function addController({ tuning, telemetry }: Standing, registry: Registry): void {
  const set = (metric: string, help: string, value: number, name?: string): void => {
    const full = `geirs_${metric}`;
    const gauge =
      (registry.getSingleMetric(full) as Gauge | undefined) ??
      new Gauge({ name: full, help, labelNames: name ? ['name'] : [], registers: [registry] });
    gauge.set(name ? { name } : {}, value);
  };
  if (tuning) set('detector_powered', "Whether the detector's power is on", +tuning.isPowered);
  for (const { name, volts } of tuning?.biases ?? [])
    set('bias_volts', 'The biases as set', volts, name);
  if (!telemetry) return;
  set(
    'telemetry_age_seconds',
    'Since the controller last measured',
    (Date.now() - telemetry.atMs) / 1000,
  );
  for (const { name, value, unit } of telemetry.values) {
    const [base, factor] = MEASURES[unit];
    set(`telemetry_${base}`, 'What the controller measures', value * factor, name);
  }
}

/** The totals live in shared memory, so they outlast a restart of this process. */
export async function metricsOf(store: Store): Promise<{ type: string; text: string }> {
  const { totals, settings, lastSaveSeconds, standing } = store.parameters;
  const registry = new Registry();
  const registers = [registry];
  const counters = {
    frames_total: ['Frames of the reads that have ended', totals.frames],
    frames_dropped_total: ['Frames that failed reads did not deliver', totals.droppedFrames],
    dumps_skipped_total: ['Frame dumps that were skipped', totals.skippedDumps],
    files_saved_total: ['FITS files that were saved', totals.files],
    save_seconds_total: ['Time spent making those files', totals.saveSeconds],
    job_failures_total: ['Reads, saves and other jobs that failed', totals.failures],
  } as const;
  const gauges = {
    last_save_seconds: ['Time spent making the last file', lastSaveSeconds],
    memory_free_bytes: ['Memory available on the machine', freemem()],
    shared_memory_free_bytes: ['Room in /dev/shm', await freeBytesIn('/dev/shm')],
    disk_free_bytes: [
      'Room in the save folder',
      await freeBytesIn(settings.saveFolder, 1).catch(() => 0),
    ],
  } as const;
  for (const [name, [help, value]] of Object.entries(counters))
    new Counter({ name: `geirs_${name}`, help, registers }).inc(value);
  for (const [name, [help, value]] of Object.entries(gauges))
    new Gauge({ name: `geirs_${name}`, help, registers }).set(value ?? 0);
  addController(standing, registry);
  return { type: registry.contentType, text: await registry.metrics() };
}
