import { isDeepStrictEqual } from 'node:util';
import { detectorOf } from '../../camera/detector.js';
import { pixelsIn } from '../../camera/geometry.js';
import type { PictureInfo, PicturePlace } from '../../console/protocol.js';
import { native } from '../../native/addon.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { clamp } from '../../support/numbers.js';
import { Changes, Queue, sleep } from '../../support/waiting.js';
import { newCanvas, paint, subjectOf, type Canvas, type Picture, type Subject } from './picture.js';

const HISTORY_BYTES = 400 * 2 ** 20;
/** For what all pages hold on to, beside the history. */
const HELD_BYTES = 1200 * 2 ** 20;
const MOST_HELD_BY_A_PAGE = 6;
const LEAST_PAUSE_SECONDS = 0.05;

/** One open page. */
export interface Viewer {
  /** Keeps those pictures, instead of the ones before. Returns the ids of those that are gone. */
  hold(ids: readonly number[]): number[];
  /** Keeps a picture that the page has asked for, until it has had time to hold it. */
  receive(picture: Picture, purpose: string): PictureInfo;
  leave(): void;
}

interface Holdings {
  held: readonly Picture[];
  readonly received: Map<string, Picture>;
}

/** The recent pictures, made once for all pages and only while one is open, and those that pages hold. */
export class Gallery {
  readonly changes = new Changes();
  keptSky: Picture | undefined;
  private history: Picture[] = [];
  private readonly viewers = new Set<Holdings>();
  private readonly painting = new Queue();
  private isKeepingUp = false;
  private lastKey = '';
  private spare: Canvas | undefined;

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  get infos(): PictureInfo[] {
    return this.history.map(({ info }) => info);
  }

  private get pictureBytes(): number {
    return 6 * pixelsIn(detectorOf(this.store.camera));
  }

  private get all(): Picture[] {
    const ofPages = [...this.viewers].flatMap(({ held, received }) => [
      ...held,
      ...received.values(),
    ]);
    return [...new Set([...this.history, ...ofPages, ...(this.keptSky ? [this.keptSky] : [])])];
  }

  addViewer(): Viewer {
    const own: Holdings = { held: [], received: new Map() };
    this.viewers.add(own);
    const stop = this.store.onAnyChange(() => void this.keepUp());
    void this.keepUp();
    return {
      hold: (ids) => {
        own.held = this.all.filter(({ info }) =>
          ids.slice(0, MOST_HELD_BY_A_PAGE).includes(info.id),
        );
        for (const [purpose, picture] of own.received)
          if (own.held.includes(picture)) own.received.delete(purpose);
        return ids.filter((id) => !own.held.some(({ info }) => info.id === id));
      },
      receive: (picture, purpose) => {
        own.received.set(purpose, picture);
        return picture.info;
      },
      leave: () => {
        stop();
        this.viewers.delete(own);
        if (this.viewers.size === 0) this.spare = undefined;
      },
    };
  }

  find(id: number): Picture {
    const picture = this.all.find(({ info }) => info.id === id);
    if (!picture) throw new Error('that picture is gone');
    return picture;
  }

  keepAsSky(picture: Picture): void {
    this.keptSky = picture;
    this.changes.notify();
  }

  /** One at a time, and only while there is room. */
  make(work: () => Promise<Picture>): Promise<Picture> {
    return this.painting.add(() => {
      if ((this.all.length - this.history.length) * this.pictureBytes < HELD_BYTES) return work();
      throw new Error('the open pages hold too many pictures; close one, or let it go live');
    });
  }

  async at({ serial, kind, number }: PicturePlace): Promise<Picture> {
    const snapshot = this.store.exposures().find(({ exposure }) => exposure.serial === serial);
    const subject = snapshot && subjectOf(this.store, snapshot, kind, number);
    if (!subject) throw new Error(`the memory holds no such ${kind}`);
    return (
      this.painted(subject) ??
      this.make(async () => this.painted(subject) ?? paint(this.store, subject))
    );
  }

  /** The cycle before it, or else the last of the exposure before. Pictures that were skipped are made now. */
  async before(id: number): Promise<Picture | undefined> {
    const { place } = this.find(id).info;
    if (!place) return undefined;
    const isBefore = ({ serial, kind, number }: PicturePlace): boolean =>
      kind === place.kind &&
      (serial < place.serial || (serial === place.serial && number < place.number));
    const inMemory = this.store.exposures().flatMap((snapshot) => {
      const number = snapshot.exposure.serial === place.serial ? place.number - 1 : undefined;
      return subjectOf(this.store, snapshot, place.kind, number) ?? [];
    });
    const candidates = [
      ...inMemory.map((subject) => ({ place: subject.place, get: () => this.at(subject.place) })),
      ...this.all.flatMap((picture) =>
        picture.info.place && !picture.info.isPartial
          ? [{ place: picture.info.place, get: () => Promise.resolve(picture) }]
          : [],
      ),
    ];
    const [nearest] = candidates
      .filter((one) => isBefore(one.place))
      .sort((a, b) => b.place.serial - a.place.serial || b.place.number - a.place.number);
    return nearest?.get();
  }

  private painted({ key }: Subject): Picture | undefined {
    return this.all.find(({ subject }) => subject?.key === key);
  }

  private newestSubject(): Subject | undefined {
    return this.store
      .exposures()
      .flatMap((snapshot) => subjectOf(this.store, snapshot, 'image') ?? [])[0];
  }

  /** Skips whatever arrived meanwhile, and rests as long as it worked, to leave the cores to the read. */
  private async keepUp(): Promise<void> {
    if (this.isKeepingUp) return;
    this.isKeepingUp = true;
    for (
      let subject;
      this.viewers.size > 0 && (subject = this.newestSubject()) && subject.key !== this.lastKey;
    ) {
      this.lastKey = subject.key;
      const beganMs = performance.now();
      try {
        this.addToHistory(this.painted(subject) ?? (await this.paintOnSpare(subject)));
      } catch (error) {
        if (subject.snapshot.intact) this.log.warn(`cannot make a picture: ${reasonOf(error)}`);
      }
      await sleep(Math.max((performance.now() - beganMs) / 1000, LEAST_PAUSE_SECONDS));
      await this.prepareSpare();
    }
    this.isKeepingUp = false;
  }

  private paintOnSpare(subject: Subject): Promise<Picture> {
    const { spare } = this;
    const { width, height } = detectorOf(subject.snapshot.exposure.camera);
    const fits = spare?.image.width === width && spare.image.height === height;
    this.spare = undefined;
    return paint(this.store, subject, fits ? spare : undefined);
  }

  /** Mapping fresh memory costs more than the painting does, so it is done before the frame comes. */
  private async prepareSpare(): Promise<void> {
    if (this.spare || this.store.plan.windowed) return;
    const canvas = newCanvas(this.store.camera);
    for (const view of [canvas.image, canvas.lastFrame]) await native.touchPages(view.data);
    this.spare = canvas;
  }

  private addToHistory(picture: Picture): void {
    const kept = clamp(Math.floor(HISTORY_BYTES / this.pictureBytes), 2, 10);
    // The same frames may have been combined in another way.
    const earlier = this.history.filter(
      ({ info }) => !info.isPartial && !isDeepStrictEqual(info.place, picture.info.place),
    );
    this.history = [picture, ...earlier].slice(0, kept);
    this.changes.notify();
  }
}
