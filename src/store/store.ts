import { MOST_FRAMES } from '../camera/capacity.js';
import type { Camera } from '../camera/instruments.js';
import { planReadout, type ReadoutPlan } from '../camera/readout-plan.js';
import type { Configuration } from '../config/configuration.js';
import { native, type Segment } from '../native/addon.js';
import { itemAt, keysOf } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import type { Changes } from '../support/waiting.js';
import { FrameBuffer, type Snapshot } from './frame-buffer.js';
import type { Parameters, Totals } from './parameters.js';
import { segmentName } from './segments.js';
import { SharedDocument } from './shared-document.js';

interface Content {
  readonly configuration: Configuration;
  readonly parameters: Parameters;
}

type Access = 'read' | 'write';

/** The parameters that are groups of values. */
type Group =
  | 'surroundings'
  | 'activity'
  | 'totals'
  | 'settings'
  | 'readout'
  | 'idle'
  | 'sim'
  | 'reduction'
  | 'counters'
  | 'labels'
  | 'logLevels'
  | 'variables';

const ARRIVAL_TIME_BYTES = 8 * (MOST_FRAMES + 1);

/** An instance's shared memory, as one process sees it. */
export class Store {
  readonly configuration: Configuration;
  readonly buffers: readonly FrameBuffer[];

  private constructor(
    private readonly document: SharedDocument<Content>,
    frameSegment: (name: string, index: number) => Segment,
  ) {
    this.configuration = this.content.configuration;
    this.buffers = indices(this.camera.frameBuffers).map(
      (index) => new FrameBuffer(index, frameSegment(segmentName(`frames${index}`), index)),
    );
  }

  /**
   * Makes this process the owner. Undefined if another instance is running. `adopt` is called once
   * that is certain, and names the buffers that keep their content.
   */
  static create(content: Content, adopt: () => readonly number[]): Store | undefined {
    const segment = native.createSegment(segmentName('parameters'), 0);
    if (!segment) return undefined;
    const document = new SharedDocument<Content>(segment);
    document.write(content);
    const kept = adopt();
    return new Store(document, (name, index) => {
      if (kept.includes(index)) return native.openSegment(name, 'write');
      native.removeSegment(name);
      const bytes = content.configuration.bufferBytes + ARRIVAL_TIME_BYTES;
      const frames = native.createSegment(name, bytes);
      if (!frames) throw new Error(`another process holds the shared memory ${name}`);
      return frames;
    });
  }

  static open(access: { parameters: Access; frames: Access }): Store {
    const segment = native.openSegment(segmentName('parameters'), access.parameters);
    return new Store(new SharedDocument(segment), (name) =>
      native.openSegment(name, access.frames),
    );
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

  /** Of the parameters; each buffer has its own. */
  get changes(): Changes {
    return this.document.changes;
  }

  /** What a read would do now. */
  get plan(): ReadoutPlan {
    return planReadout(this.camera, this.parameters.readout);
  }

  update(change: Partial<Parameters>): void {
    this.document.write({ ...this.content, parameters: { ...this.parameters, ...change } });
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
    const { saveStates, pendingSaves } = this.parameters;
    const isPending = pendingSaves.serials.includes(exposure.serial);
    return frameCount > 0 && (isPending || (saveStates[exposure.serial] ?? 'failed') === 'failed');
  }

  unsavedExposures(): Snapshot[] {
    return this.exposures().filter((snapshot) => this.isUnsaved(snapshot));
  }

  /** The buffer that the next read will take. */
  nextBuffer(): FrameBuffer {
    const newest = this.exposures()[0]?.buffer.index ?? -1;
    return itemAt(this.buffers, (newest + 1) % this.buffers.length);
  }
}
