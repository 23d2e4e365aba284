import { isDeepStrictEqual } from 'node:util';
import { framesThatFit } from '../../camera/capacity.js';
import { frameCount, framePixels, type ReadoutPlan } from '../../camera/readout-plan.js';
import { withinDiskTimeout } from '../../disk/calls.js';
import { freeBytesIn } from '../../disk/inspect.js';
import { prepareFolder } from '../../disk/make-folder.js';
import type { Publishing } from '../../disk/whole-file.js';
import { amended } from '../../exposures/changes.js';
import type { Spool } from '../../exposures/exposure.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import type { Order } from '../../exposures/order.js';
import { RECORD_LENGTH } from '../../fits/card.js';
import { BLOCK_BYTES } from '../../fits/stream.js';
import type { FilePlan } from '../../images/exposure-hdus.js';
import { keepSumsUp } from '../../images/running-images.js';
import { combinationOf, imagesFrom } from '../../reduce/series.js';
import type { FrameBuffer, Snapshot } from '../../store/frame-buffer.js';
import { SpoolFiles } from '../../store/spool-files.js';
import { findSpools, rememberFolder, spoolStem } from '../../store/spool-notes.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { formatBytes, sum } from '../../support/numbers.js';
import { sleep } from '../../support/waiting.js';
import { HIGHEST_FRAME_CARD } from '../header/times.js';
import { SpoolKeeper } from './spool-keeper.js';
import { SpoolWriter } from './spool-writer.js';

/** A disk that has spun down, or an automounter, may need this long. */
const WAKING_DISK_SECONDS = 10;
/** For a save's header, beside its templates and the times of its frames. */
const USUAL_CARDS = 500;
/** A smaller cube in memory is written anew, which spares the spool a second name. */
const LEAST_HANDED_OVER_BYTES = 2 ** 26;
const SUMS_PAUSE_SECONDS = 0.01;

export async function prepareSpoolFolder(folder: string): Promise<void> {
  await withinDiskTimeout(folder, () => prepareFolder(folder), WAKING_DISK_SECONDS);
  await rememberFolder(folder);
}

export function spoolFor(
  store: Store,
  folder: string,
  serial: number,
  plan: ReadoutPlan,
  { templates, labels }: Order,
): Spool {
  const ownCards = labels.cards.length + sum((templates ?? []).map(({ lines }) => lines.length));
  const cards =
    USUAL_CARDS +
    ownCards +
    plan.resetWindows.length +
    Math.min(frameCount(plan), HIGHEST_FRAME_CARD);
  return {
    stem: spoolStem(folder, serial),
    places: Math.min(frameCount(plan), framesThatFit(plan, store.configuration.bufferBytes)),
    headerBytes: Math.ceil((cards * RECORD_LENGTH) / BLOCK_BYTES) * BLOCK_BYTES,
  };
}

/** Looks after the spools of the exposures in memory. */
export class Spooler {
  private readonly keepers = new Map<number, SpoolKeeper>();

  constructor(private readonly store: Store) {}

  /** Also takes up the spools of an earlier process, and removes those whose exposures it saw go. */
  start(): void {
    const { store } = this;
    for (const buffer of store.buffers) {
      buffer.changes.subscribe(() => this.look(buffer));
      this.look(buffer);
    }
    const { lastSerial } = store.ledger;
    void findSpools(() => undefined).then(async (spools) => {
      for (const { note, files } of spools) {
        const { serial, clockMs } = note.exposure;
        const isOurs = clockMs > store.configuration.startedMs && serial <= lastSerial;
        if (isOurs && !heldRecordOf(store.ledger, serial)) await files.remove();
      }
    });
  }

  /** Throws unless the read's frames have room there, once the buffer's old spool has gone. */
  async requireRoom(folder: string, plan: ReadoutPlan, { exposure }: FrameBuffer): Promise<void> {
    await prepareSpoolFolder(folder);
    const old = exposure && SpoolFiles.of(exposure);
    let free = (await freeBytesIn(folder)) ?? 0;
    for (const cube of old?.folder === folder ? old.cubes : []) {
      const { bytes = 0, isSealed } = (await old?.statusOf(cube)) ?? {};
      if (!isSealed) free += bytes;
    }
    const needed =
      2 * framePixels(plan) * frameCount(plan) +
      plan.regions.length * (USUAL_CARDS + frameCount(plan)) * RECORD_LENGTH;
    if (needed > free)
      throw new GeirsError(
        'fopen',
        `the read needs ${formatBytes(needed)} in the spool ${folder}, which has ${formatBytes(free)}; make room, or name another folder`,
      );
  }

  troubleOf(serial: number): string | undefined {
    return this.keepers.get(serial)?.trouble;
  }

  /** Whether it has made the spool's own cube that file, which then needs no copy. */
  async handOver(
    snapshot: Snapshot,
    plan: FilePlan,
    path: string,
    publishing: Publishing,
  ): Promise<boolean> {
    const { exposure, ended, frameCount: frames } = snapshot;
    const { stack } = plan;
    const keeper = this.keepers.get(exposure.serial);
    const cube =
      'rect' in plan
        ? keeper?.writer.files.cubes.find(({ region }) => isDeepStrictEqual(region, plan.rect))
        : undefined;
    const isRawCube = stack.combination.estimator === 'frame' && !stack.summed && !plan.withErrors;
    if (!keeper || !cube || !ended || !isRawCube || frames < 2 || stack.frames.count !== frames)
      return false;
    if (snapshot.isResident(stack.frames) && frames * cube.frameBytes < LEAST_HANDED_OVER_BYTES)
      return false;
    const isWhole = (): boolean => keeper.writer.frames === frames;
    await keeper.changes.until(() => isWhole() || keeper.trouble !== undefined, publishing);
    return isWhole() && keeper.writer.handOver(snapshot, cube, plan.primary, path, publishing);
  }

  /** For the end of the instance. */
  async flush(seconds: number): Promise<void> {
    const waits = [...this.keepers.values()].map((keeper) =>
      keeper.changes.until(() => keeper.isUpToDate || keeper.trouble !== undefined, { seconds }),
    );
    await Promise.all(waits);
  }

  private look(buffer: FrameBuffer): void {
    const { exposure } = buffer;
    if (!exposure?.spool || this.keepers.has(exposure.serial)) return;
    const snapshot = buffer.snapshot();
    const files = snapshot?.exposure === exposure ? SpoolFiles.of(exposure) : undefined;
    if (!snapshot || !files) return;
    const keeper = new SpoolKeeper(this.store, snapshot, new SpoolWriter(files));
    this.keepers.set(exposure.serial, keeper);
    void keeper.run().finally(() => this.keepers.delete(exposure.serial));
    void this.followSums(snapshot);
  }

  /** For the image that a plain `save` would write of the cycle under way. */
  private async followSums(first: Snapshot): Promise<void> {
    const { buffer } = first;
    for (
      let now: Snapshot | undefined = first;
      now && first.intact && !now.ended;
      now = buffer.snapshot()
    ) {
      const { exposure, frameCount: frames } = now;
      const { ledger } = this.store;
      const record = heldRecordOf(ledger, exposure.serial);
      const order =
        record && amended(ledger, record, record.owner, record.ownSaves ? 'own' : 'shared').order;
      const images = order && imagesFrom(combinationOf(order, exposure.plan), frames);
      // A save that needs what fails here says so itself.
      if (images?.count) await keepSumsUp(now, images.at(images.count - 1)).catch(() => sleep(1));
      await sleep(SUMS_PAUSE_SECONDS);
      await buffer.changes.until(
        () => buffer.exposure !== exposure || buffer.snapshot()?.frameCount !== frames,
      );
    }
  }
}
