import { join } from 'node:path';
import type { Logger } from '../daemon/log.js';
import type { Store } from '../store/store.js';
import { firstExisting } from '../support/disk.js';
import { describeProblem, findOnPath, runProgram } from '../support/programs.js';
import type { Jobs } from './jobs.js';

/** Before a read, before a save, after a save, and at `quit`. */
export type HookName = 'QueueEFiles' | 'QueueAFiles' | 'QueueFiles' | 'QueueZFiles';

/** The site's programs. One that fails is reported by the next `sync`, and stops nothing. */
export class Hooks {
  constructor(
    private readonly store: Store,
    private readonly jobs: Jobs,
    private readonly log: Logger,
  ) {}

  async find(name: HookName): Promise<string | undefined> {
    const own = join(this.store.configuration.folders.home, 'scripts', name);
    return (await firstExisting([own])) ?? findOnPath(name);
  }

  async run(name: HookName, args: readonly string[], signal: AbortSignal): Promise<void> {
    const path = await this.find(name);
    if (path === undefined) return;
    const outcome = await runProgram(path, args, {
      folder: this.store.parameters.settings.saveFolder,
      scratchFolder: this.store.configuration.folders.temporary,
      signal,
    });
    this.log.info({ args, output: outcome.output }, `ran ${path}`);
    if (outcome.problem !== undefined)
      this.jobs.notice(`the hook ${path} ${describeProblem(outcome)}`);
  }
}
