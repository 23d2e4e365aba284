import { native, type DocumentPlace, type Segment } from '../native/addon.js';
import { Changes } from '../support/waiting.js';

/** The typed content of a segment's document. One process writes it; all may read and watch. */
export class SharedDocument<Content> {
  private cache: { version: number; content: Content | undefined } | undefined;
  private watched: Changes | undefined;

  constructor(
    readonly segment: Segment,
    private readonly place: DocumentPlace = 'header',
    private readonly decode = (text: string): Content => JSON.parse(text) as Content,
  ) {}

  /** The same object comes back until the document changes. */
  read(): Content | undefined {
    const version = native.documentVersion(this.segment, this.place);
    if (this.cache?.version !== version) {
      const text = native.readDocument(this.segment, this.place);
      this.cache = { version, content: text === '' ? undefined : this.decode(text) };
    }
    return this.cache.content;
  }

  write(
    content: Content | undefined,
    text = content === undefined ? '' : JSON.stringify(content),
  ): void {
    const { segment, place } = this;
    native.writeDocument(segment, place, text);
    this.cache = { version: native.documentVersion(segment, place), content };
  }

  /** Fires for a new document and for a new frame. */
  get changes(): Changes {
    if (!this.watched) {
      const changes = (this.watched = new Changes());
      native.watchSegment(this.segment, () => {
        changes.notify();
      });
    }
    return this.watched;
  }
}
