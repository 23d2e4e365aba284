// Raw files that no longer match their own sums.
import { failedSums, type FailedSum } from '../fits/file-sums.js';
import type { FitsInput } from '../fits/input.js';
import { reasonOf } from '../support/errors.js';
import { keysOf } from '../support/lists.js';
import { counted } from '../support/text.js';
import { attention } from '../offline/attention.js';

const FINDINGS: Readonly<Record<FailedSum['part'], string>> = {
  data: 'does not match its DATASUM: the pixels have changed since they were written; fetch the file again',
  either:
    'does not match its CHECKSUM: the header or the pixels have changed since they were written',
  header:
    'does not match its CHECKSUM: the header has changed since it was written, but not the pixels',
};

/** Checks the images and the primary header. One line stands for all files with the same fault. */
export async function doubtSums(inputs: readonly FitsInput[]): Promise<void> {
  const names: Record<FailedSum['part'], string[]> = { data: [], either: [], header: [] };
  for (const input of inputs) {
    const hdus = [...new Set([input.primary, ...input.images])];
    const failed = await failedSums(input, hdus).catch((error: unknown) => {
      attention(`the sums of ${input.path} are not checked: ${reasonOf(error)}`);
      return [];
    });
    for (const part of keysOf(names)) {
      const index = failed.find((one) => one.part === part)?.hdu.index;
      if (index !== undefined) names[part].push(index > 0 ? `${input.path}[${index}]` : input.path);
    }
  }
  for (const part of keysOf(names)) {
    const [first, ...others] = names[part];
    const more = others.length > 0 ? `, like ${counted(others.length, 'more file')},` : '';
    if (first !== undefined) attention(`${first}${more} ${FINDINGS[part]}`);
  }
}
