// A part of the parameters that outlasts the instance, as JSON in ~/.geirs.
import { existsSync } from 'node:fs';
import { readFile, rename } from 'node:fs/promises';
import { statePath } from '../config/state-folder.js';
import { replaceFile } from '../disk/whole-file.js';
import { reasonOf } from '../support/errors.js';
import { keysOf } from '../support/lists.js';
import type { Logger } from '../support/logger.js';
import { Queue, type Changes } from '../support/waiting.js';

export class KeptFile<Content extends object> {
  constructor(
    private readonly name: string,
    private readonly format: number,
    private readonly checks: Readonly<Record<keyof Content, (value: unknown) => boolean>>,
  ) {}

  /** What the file lacks gets its default, so older files stay valid. Throws if it is damaged. */
  async read(defaults: Content): Promise<Content> {
    const { checks, format } = this;
    const path = statePath(this.name);
    if (!existsSync(path)) return defaults;
    const text = await readFile(path, 'utf8');
    const stored = JSON.parse(text.trim()) as Record<string, unknown> | null;
    if (stored?.format !== format) throw new Error(`its format is not ${format}`);
    const given = keysOf(checks).filter((key) => key in stored);
    const invalid = given.find((key) => !checks[key](stored[key]));
    if (invalid !== undefined) throw new Error(`${invalid} is not valid`);
    return { ...defaults, ...Object.fromEntries(given.map((key) => [key, stored[key]])) };
  }

  /** A file that cannot be used is set aside, so that it neither blocks the start nor is lost. */
  async load(defaults: Content, warn: (text: string) => void): Promise<Content> {
    const path = statePath(this.name);
    try {
      return await this.read(defaults);
    } catch (error) {
      await rename(path, `${path}.corrupt`);
      warn(`${path} cannot be used (${reasonOf(error)}); it is now ${this.name}.corrupt`);
      return defaults;
    }
  }

  /** Writes it whenever it changes, and at once if told so. The returned function waits for the last write. */
  keep(
    content: () => Content,
    changes: Changes,
    log: Logger,
    first: 'now' | 'at a change',
  ): () => Promise<void> {
    const current = (): string =>
      `${JSON.stringify({ format: this.format, ...content() }, undefined, 2)}\n`;
    let written = first === 'now' ? '' : current();
    const writes = new Queue();
    const write = (): Promise<void> =>
      writes.add(async () => {
        const text = current();
        if (text === written) return;
        try {
          await replaceFile(statePath(this.name), text);
          written = text;
        } catch (error) {
          log.error(reasonOf(error));
        }
      });
    changes.subscribe(() => void write());
    void write();
    return write;
  }
}
