// The reply to `status -json`, in words for a person.
import { basename } from 'node:path';
import type { GeirsClient } from '../client/client.js';

/** The part that the terminal shows. docs/protocol.md has all of it. */
export interface Status {
  readonly instrument: string;
  readonly simulated: boolean;
  readonly jobs: readonly string[];
  /** An instance of an earlier release does not tell. */
  readonly hindrance?: string | null;
  readonly fitting?: { readonly share: number } | null;
  readonly ctype: string;
  readonly reads: number;
  readonly itime: number;
  readonly crep: number;
  readonly object: string;
  readonly filter: string | null;
  readonly macropath: string;
  readonly autosave: boolean;
  readonly next: string;
  readonly last: string | null;
  readonly exposure: {
    readonly id: number;
    readonly state: string;
    readonly frames: number;
    readonly framesExpected: number;
    readonly saveState: string;
    readonly saving: boolean;
  } | null;
  readonly macro: { readonly path: string; readonly line: number; readonly paused: boolean } | null;
}

export async function askStatus(client: GeirsClient): Promise<Status> {
  return JSON.parse((await client.send('status -json')).value) as Status;
}

/** Such as `reading, 3 of 10 frames; saving`. Empty if nothing runs. */
export function describeJobs({ jobs, exposure, macro, fitting }: Status): string {
  const words: Partial<Record<string, string>> = {
    read:
      exposure?.state === 'reading'
        ? `reading, ${exposure.frames} of ${exposure.framesExpected} frames`
        : 'reading',
    save: fitting ? `saving, ${Math.floor(100 * fitting.share)}% fitted` : 'saving',
    dump: 'dumping frames',
    macro: macro
      ? `macro ${basename(macro.path)} ${macro.paused ? 'paused at' : 'at'} line ${macro.line}`
      : 'macro',
    telescope: 'telescope moving',
    wheel: 'wheels moving',
    device: 'device moving',
  };
  return jobs.map((job) => words[job] ?? job).join('; ');
}

/** What `quit` would cost. Saves finish, and the frames of a failed one are kept. */
export function lossAtQuit({ jobs, exposure }: Status): string | undefined {
  if (jobs.includes('macro')) return 'a macro is running, and will be aborted';
  if (jobs.includes('read'))
    return 'a read is running, and will be aborted; its frames are lost unless a save follows it';
  const isUnsaved = exposure?.saveState === 'unsaved' && exposure.frames > 0 && !exposure.saving;
  return isUnsaved ? 'the newest exposure is not saved, and will be lost' : undefined;
}
