// What an instance that has ended leaves in shared memory for the next.
import { closeSync, existsSync, openSync, readSync, renameSync } from 'node:fs';
import {
  existingSegments,
  segmentName,
  segmentPath,
  segmentsSetAside,
  SET_ASIDE,
} from '../config/segment-names.js';
import { commandsFor } from '../exposures/choice.js';
import { framesWanted } from '../exposures/exposure.js';
import { inMemory, LEDGER_FORMAT, type Ledger } from '../exposures/ledger.js';
import { NOBODY } from '../exposures/owner-id.js';
import { needsRepeat } from '../exposures/record.js';
import { handedOver, isWorthKeeping, serverRestarted } from '../exposures/restart.js';
import { native, type DocumentPlace } from '../native/addon.js';
import { FrameBuffer, type Snapshot } from './frame-buffer.js';
import { ledgerFromFormat1, ledgerFromParameters, type Ledger1 } from './ledger-migration.js';
import { decodeLedger } from './ledger-text.js';
import type { Parameters } from './parameters.js';
import { SharedDocument } from './shared-document.js';

export interface Leftovers {
  readonly ledger: Ledger;
  /** Those that the ledger holds, newest first. */
  readonly exposures: readonly Snapshot[];
  /** Names go on counting, and labels stay; everything else starts afresh. */
  readonly parameters: Partial<Parameters>;
}

/** Undefined if the segment is missing or damaged: nothing must block a start. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function leftDocument<Content>(
  place: DocumentPlace,
  decode?: (text: string) => Content,
): Content | undefined {
  return attempt(() =>
    new SharedDocument(native.openSegment(segmentName('parameters'), 'read'), place, decode).read(),
  );
}

function hasOtherLayout(path: string): boolean {
  const start = Buffer.alloc(8);
  const file = openSync(path, 'r');
  readSync(file, start);
  closeSync(file);
  return (
    start.toString('latin1', 0, 4) === 'GIRS' && start.readUInt32LE(4) !== native.layoutVersion
  );
}

/** The segments, if another version of GEIRS has left them. Only that one can tell what they hold. */
function foreignSegments(): string[] {
  const paths = existingSegments();
  const { format = LEDGER_FORMAT } = leftDocument<{ format?: number }>('ledger') ?? {};
  const isForeign =
    format > LEDGER_FORMAT || paths.some((path) => attempt(() => hasOtherLayout(path)));
  return isForeign && paths.some((path) => /frames\d$/.test(path)) ? paths : [];
}

export function setForeignSegmentsAside(): void {
  const ending = `${SET_ASIDE}${new Date().toISOString().replace(/\W/g, '')}`;
  for (const path of foreignSegments()) renameSync(path, path + ending);
}

/** Those that were set aside and, unless an instance is running, those that will be. */
export function allForeignSegments(isStopped: boolean): string[] {
  return [...(isStopped ? foreignSegments() : []), ...segmentsSetAside()];
}

export function describeForeignSegments(isStopped = false): string[] {
  const paths = allForeignSegments(isStopped);
  if (paths.length === 0) return [];
  return [
    `another version of GEIRS has left shared memory that may hold unsaved frames: ${paths.join(' ')}. ` +
      `To save them, start that version once the names have no ${SET_ASIDE} ending; geirs_cleanup removes them`,
  ];
}

/** Call it only while no instance runs. Undefined if nothing is worth keeping. */
export function findLeftovers(): Leftovers | undefined {
  if (foreignSegments().length > 0) return undefined;
  const snapshots = [0, 1].map((index) =>
    existsSync(segmentPath(`frames${index}`))
      ? attempt(() =>
          new FrameBuffer(
            index,
            native.openSegment(segmentName(`frames${index}`), 'read'),
          ).snapshot(),
        )
      : undefined,
  );
  const { parameters } = leftDocument<{ parameters?: Parameters }>('header') ?? {};
  const exposures = snapshots.map((snapshot) => snapshot?.exposure);
  const stored =
    leftDocument<Ledger | Ledger1>('ledger', decodeLedger) ??
    ledgerFromParameters(parameters, exposures);
  const left = stored.format === 1 ? ledgerFromFormat1(stored, exposures) : stored;
  const ledger = handedOver(left, snapshots.map(contentOf), 'crash', parameters?.autosave);
  if (!isWorthKeeping(ledger)) return undefined;
  return {
    ledger,
    exposures: inMemory(ledger).flatMap(({ buffer }) => snapshots[buffer] ?? []),
    parameters: parameters
      ? {
          labels: parameters.labels,
          reduction: parameters.reduction,
          naming: parameters.naming,
          lastFile: parameters.lastFile,
        }
      : {},
  };
}

/** As the last instance has left it, saved exposures and all. */
export function leftLedger(): Ledger | undefined {
  const ledger = leftDocument<Ledger | Ledger1>('ledger', decodeLedger);
  return ledger?.format === LEDGER_FORMAT ? ledger : undefined;
}

export function contentOf(
  snapshot: Snapshot | undefined,
): { serial: number; frames: number } | undefined {
  return snapshot && { serial: snapshot.exposure.serial, frames: snapshot.frameCount };
}

export function describeExposure({
  exposure,
  frameCount: frames,
}: Pick<Snapshot, 'exposure' | 'frameCount'>): string {
  const taken = new Date(exposure.clockMs).toISOString();
  return `an unsaved exposure of ${exposure.camera.title} from ${taken}, with ${frames} of ${framesWanted(exposure, frames)} frames`;
}

export function describeAdoption({
  ledger: left,
  exposures,
}: Pick<Leftovers, 'ledger' | 'exposures'>): string[] {
  const ledger = serverRestarted(left, 0, 0);
  return inMemory(ledger).flatMap((record, age) => {
    const snapshot = exposures[age];
    if (!snapshot) return [];
    const { write } = commandsFor(ledger, NOBODY, record);
    const why = needsRepeat(record) ? ', whose save did not succeed' : '';
    const holder = snapshot.exposure.spool ? 'the spool' : 'the shared memory';
    return `from the last run, ${holder} holds ${describeExposure(snapshot)}${why}; '${write}' writes it`;
  });
}
