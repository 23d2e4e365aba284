import { explained, GeirsError } from '../support/errors.js';
import { onDisk, withinDiskTimeout, SilentDiskError } from './calls.js';
import { statusOf } from './inspect.js';

/** Keeps what was last read from a file in memory, for as long as that stays the same or is silent. */
export class CachedFile<Content> {
  private kept: { path: string; version: string; content: Promise<Content> } | undefined;

  constructor(private readonly read: (path: string) => Promise<Content>) {}

  async load(path: string): Promise<Content> {
    const version = await this.versionOf(path);
    if (this.kept?.path !== path || this.kept.version !== version)
      this.kept = { path, version, content: this.readWhole(path, version) };
    const { kept } = this;
    return kept.content.catch((error: unknown) => {
      if (this.kept === kept) this.kept = undefined;
      throw error;
    });
  }

  private versionOf(path: string): Promise<string> {
    return statusOf(path).then(JSON.stringify, (error: unknown) => {
      if (error instanceof SilentDiskError && this.kept?.path === path) return this.kept.version;
      throw error;
    });
  }

  private async readWhole(path: string, version: string): Promise<Content> {
    // cfitsio opens files under a lock that every save needs, so it must not meet a dead disk.
    await explained('fopen', `cannot read ${path}`, () =>
      withinDiskTimeout(path, () => onDisk((disk) => disk.readEnd(path, 1))),
    );
    const content = await this.read(path);
    if ((await this.versionOf(path)) === version) return content;
    throw new GeirsError('fopen', `${path} changed while it was read; try again`);
  }
}
