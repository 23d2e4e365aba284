import { closeSync, renameSync, statSync, truncateSync } from 'node:fs';
import { framesThatFit, MOST_FRAMES } from '../camera/capacity.js';
import type { Camera } from '../camera/instruments.js';
import { planReadout, type Readout, type ReadoutPlan } from '../camera/readout-plan.js';
import { segmentName, segmentPath, type SegmentPart } from '../config/segment-names.js';
import type { Controller } from '../controllers/controller.js';
import { controllers } from '../controllers/table.js';
import { eventsBetween, type LedgerEvent } from '../exposures/events.js';
import { inMemory, recordOf, type Ledger } from '../exposures/ledger.js';
import { isUnsaved } from '../exposures/record.js';
import { tidied } from '../exposures/tidy.js';
import { native, type Segment } from '../native/addon.js';
import { GeirsError } from '../support/errors.js';
import { itemAt, keysOf } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import { Changes } from '../support/waiting.js';
import type { Configuration } from './configuration.js';
import { FrameBuffer, type Snapshot } from './frame-buffer.js';
import { decodeLedger, encodeLedger, FULLEST_LEDGER_BYTES } from './ledger-text.js';
import type { Parameters, Totals } from './parameters.js';
import { SharedDocument } from './shared-document.js';
import type { Restored } from './spool-adoption.js';

interface Content {
  readonly configuration: Configuration;
  readonly parameters: Parameters;
}

type Access = 'read' | 'write';

/** The parameters that are groups of values. */
type Group =
  | 'surroundings'
  | 'standing'
  | 'totals'
  | 'settings'
  | 'readout'
  | 'idle'
  | 'sim'
  | 'counters'
  | 'logLevels'
  | 'variables';

const ARRIVAL_TIME_BYTES = 8 * (MOST_FRAMES + 2);
/** More than any segment's header. */
const HEADER_BYTES = 2 ** 21;
/** A child's segments follow its standard streams and its channel to the manager. */
const FIRST_INHERITED_DESCRIPTOR = 4;

function createSegment(part: SegmentPart, payloadBytes: number): Segment {
  native.removeSegment(segmentName(part));
  const segment = native.createSegment(segmentName(part), payloadBytes);
  if (!segment) throw new Error(`another process holds the shared memory ${segmentName(part)}`);
  return segment;
}

function adoptSegment(part: SegmentPart, payloadBytes: number): Segment {
  const path = segmentPath(part);
  truncateSync(path, Math.max(statSync(path).size, HEADER_BYTES + payloadBytes));
  const segment = native.openSegment(segmentName(part), 'write');
  native.reserveSegment(segment, 0);
  return segment;
}

/** An instance's shared memory, as one process sees it. */
export class Store {
  readonly configuration: Configuration;
  /** One more than the camera's if that holds an adopted exposure; no read takes it. */
  readonly buffers: readonly FrameBuffer[];
  /** Fires at once after this process has changed the parameters or the ledger. */
  readonly ownChanges = new Changes();
  private readonly document: SharedDocument<Content>;
  private readonly ledgerDocument: SharedDocument<Ledger>;
  private readonly listeners: ((event: LedgerEvent) => void)[] = [];
  private ledgerBytes = 0;

  private constructor(parameters: Segment, frames: readonly Segment[]) {
    this.document = new SharedDocument(parameters);
    this.ledgerDocument = new SharedDocument(parameters, 'ledger', decodeLedger);
    this.configuration = this.content.configuration;
    this.buffers = frames.map((segment, index) => new FrameBuffer(index, segment));
  }

  /** For the holder of the instance's lock. The buffers that the ledger names keep their frames. */
  static create(content: Content, ledger: Ledger, restored: readonly Restored[] = []): Store {
    // Under another name at first, so that a crash meanwhile leaves the old ledger.
    const segment = createSegment('draft', native.ledgerBytes);
    native.reserveSegment(segment, native.ledgerBytes);
    new SharedDocument(segment).write(content);
    new SharedDocument(segment, 'ledger').write(ledger, encodeLedger(ledger).text);
    renameSync(segmentPath('draft'), segmentPath('parameters'));

    const { camera, bufferBytes } = content.configuration;
    const kept = inMemory(ledger).map(({ buffer }) => buffer);
    const count = Math.max(camera.frameBuffers, ...kept.map((index) => index + 1));
    if (count === 1) native.removeSegment(segmentName('frames1'));
    const frames = indices(count).map((index) =>
      (kept.includes(index) && !restored.some(({ buffer }) => buffer === index)
        ? adoptSegment
        : createSegment)(`frames${index}`, bufferBytes + ARRIVAL_TIME_BYTES),
    );
    const store = new Store(segment, frames);
    for (const { buffer, exposure, arrivalSeconds } of restored)
      itemAt(store.buffers, buffer).restore(exposure, arrivalSeconds);
    return store;
  }

  /** For the manager's children. They get descriptors, since the names may have been removed. */
  static inherit(access: { parameters: Access; frames: Access }): Store {
    const [parameters, ...frames] = indices(Number(process.argv[2])).map((index) => {
      const descriptor = FIRST_INHERITED_DESCRIPTOR + index;
      const segment = native.reopenSegment(descriptor, access[index ? 'frames' : 'parameters']);
      closeSync(descriptor);
      return segment;
    });
    if (!parameters) throw new Error('this daemon must be started by geirs_shmmanager');
    return new Store(parameters, frames);
  }

  /** For trying settings out by the commands' own rules. What is changed there is shared with nobody. */
  draft(): Store {
    let { parameters } = this;
    return Object.create(this, {
      parameters: { get: () => parameters },
      update: {
        value: (change: Partial<Parameters>) => (parameters = { ...parameters, ...change }),
      },
      updateLedger: { value: () => undefined },
    }) as Store;
  }

  /** What a child must be given for `inherit`. */
  get descriptors(): number[] {
    return [this.document, ...this.buffers].map(({ segment }) => native.segmentDescriptor(segment));
  }

  /** Lets the next start find the ledger and its exposures, even if their names were removed. */
  restoreNames(): void {
    native.restoreSegmentName(this.document.segment, segmentName('parameters'));
    for (const snapshot of this.exposures()) {
      const { segment, index } = snapshot.buffer;
      if (this.isUnsaved(snapshot))
        native.restoreSegmentName(segment, segmentName(`frames${index}`));
    }
  }

  get ledger(): Ledger {
    const ledger = this.ledgerDocument.read();
    if (!ledger) throw new Error('the shared memory holds no ledger');
    return ledger;
  }

  updateLedger(change: (ledger: Ledger) => Ledger, mostBytes = Infinity): void {
    const before = this.ledger;
    const after = change(before);
    if (after === before) return;
    const ledger = tidied(after, before);
    const { text, neededBytes } = encodeLedger(ledger);
    if (neededBytes > Math.max(mostBytes, this.ledgerBytes))
      throw new GeirsError('limit', "too much is waiting to be saved; send 'sync' or 'fits clear'");
    this.ledgerDocument.write(ledger, text);
    this.ledgerBytes = neededBytes;
    for (const event of eventsBetween(before, after))
      for (const listener of this.listeners) listener(event);
    this.ownChanges.notify();
  }

  /** For what a client asks for, which is refused while there is still room for its outcome. */
  addToLedger(change: (ledger: Ledger) => Ledger): void {
    this.updateLedger(change, FULLEST_LEDGER_BYTES);
  }

  /** Of the changes that this process makes to the ledger. */
  onEvent(listener: (event: LedgerEvent) => void): void {
    this.listeners.push(listener);
  }

  private get content(): Content {
    const content = this.document.read();
    if (!content) throw new Error('the shared memory holds no parameters');
    return content;
  }

  get camera(): Camera {
    return this.configuration.camera;
  }

  get parameters(): Parameters {
    return this.content.parameters;
  }

  /** Of the parameters and the ledger; each buffer has its own. */
  get changes(): Changes {
    return this.document.changes;
  }

  /** What a read would do now. */
  get plan(): ReadoutPlan {
    return this.planOf(this.parameters.readout);
  }

  planOf(readout: Readout): ReadoutPlan {
    const findings = this.parameters.standing.load?.findings;
    return planReadout(this.camera, readout, this.controller.clocking(this.setup, findings));
  }

  /** The frames that a read may have. */
  roomFor(plan: ReadoutPlan, { spoolFolder } = this.parameters): number {
    const places = framesThatFit(plan, this.configuration.bufferBytes);
    return spoolFolder !== undefined && places >= 2 ? MOST_FRAMES : places;
  }

  get controller(): Controller {
    return controllers[this.configuration.controller.name];
  }

  /** The controller's site files, as the last `init camera` or else the start has read them. */
  get setup(): unknown {
    return (this.parameters.standing.load ?? this.configuration.controller).setup;
  }

  get lackingCommands(): ReturnType<Controller['lackingCommands']> {
    return this.controller.lackingCommands(this.setup);
  }

  get lackingModes(): ReturnType<Controller['lackingModes']> {
    return this.controller.lackingModes(this.setup);
  }

  update(change: Partial<Parameters>): void {
    this.document.write({ ...this.content, parameters: { ...this.parameters, ...change } });
    this.ownChanges.notify();
  }

  updateGroup<Key extends Group>(group: Key, change: Partial<Parameters[Key]>): void {
    this.update({ [group]: { ...this.parameters[group], ...change } });
  }

  count(increments: Partial<Totals>): void {
    const { totals } = this.parameters;
    this.updateGroup(
      'totals',
      Object.fromEntries(
        keysOf(increments).map((key) => [key, totals[key] + (increments[key] ?? 0)]),
      ),
    );
  }

  /** For parameters, exposures and frames. Returns the function that ends the subscription. */
  onAnyChange(listener: () => void): () => void {
    const ends = [this, ...this.buffers].map(({ changes }) => changes.subscribe(listener));
    return () => ends.forEach((end) => end());
  }

  /** The exposures in memory, newest first. */
  exposures(): Snapshot[] {
    return this.buffers
      .flatMap((buffer) => buffer.snapshot() ?? [])
      .sort((a, b) => b.exposure.serial - a.exposure.serial);
  }

  isUnsaved({ exposure, frameCount }: Snapshot): boolean {
    const record = recordOf(this.ledger, exposure.serial);
    return frameCount > 0 && (!record || isUnsaved(record));
  }

  /** The buffer that the next read will take. */
  nextBuffer(): FrameBuffer {
    const newest = this.exposures()[0]?.buffer.index ?? -1;
    return itemAt(this.buffers, (newest + 1) % this.camera.frameBuffers);
  }
}
