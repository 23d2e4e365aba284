import { createReadStream, createWriteStream } from 'node:fs';
import { chmod, open, realpath, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { formatCard, formatCards, RECORD_LENGTH, textCard, type Card } from '../../fits/card.js';
import { addToChecksum, encodeChecksum, ZERO_CHECKSUM } from '../../fits/checksum.js';
import { parseRecords } from '../../fits/header.js';
import { withFits, type InputHdu } from '../../fits/input.js';
import { isStructural } from '../../fits/keywords.js';
import { applyTemplate, readTemplate, type PlacedEdit } from '../../fits/template.js';
import { GeirsError } from '../../support/errors.js';
import { namelessFile, writeWholeFile } from '../../support/whole-file.js';

const BLOCK_BYTES = 2880;

function refuse(problem: string): never {
  throw new GeirsError('syntax', `${problem.replace(' is skipped', '')}; nothing was changed`);
}

/** Cards that no edit touches keep their very bytes. */
function editedRecords(
  { records }: InputHdu,
  edits: readonly PlacedEdit[],
  isVerbose: boolean,
): string[] {
  const groups: string[][] = [];
  for (const record of records) {
    if (record.startsWith('CONTINUE') && groups.length > 0) groups.at(-1)?.push(record);
    else groups.push([record]);
  }
  const original = new Map(
    groups.flatMap((group) =>
      parseRecords(group)
        .slice(0, 1)
        .map((card) => [card, group] as const),
    ),
  );
  const cards = applyTemplate([...original.keys()], edits, refuse);
  const removed = [...original.keys()].filter((card) => !cards.includes(card));
  const added = cards.filter((card) => !original.has(card));
  const structural = removed.find(({ keyword }) => isStructural(keyword));
  if (structural) refuse(`${structural.keyword} is a structural keyword`);
  if (isVerbose) {
    for (const card of removed) console.log(`- ${formatCard(card).join('\n  ')}`);
    for (const card of added) console.log(`+ ${formatCard(card).join('\n  ')}`);
  }
  const convention = cards.some(({ keyword }) => keyword === 'LONGSTRN')
    ? []
    : formatCards(added).filter((record) => record.startsWith('LONGSTRN'));
  return [...cards.flatMap((card) => original.get(card) ?? formatCard(card)), ...convention];
}

function headerBytes(records: readonly string[]): Buffer {
  const text = [...records, 'END'].map((record) => record.padEnd(RECORD_LENGTH)).join('');
  return Buffer.from(text.padEnd(Math.ceil(text.length / BLOCK_BYTES) * BLOCK_BYTES), 'latin1');
}

function sealed(records: readonly string[], dataSum: number): Buffer {
  const others = records.filter((record) => !/^(CHECKSUM|DATASUM )=/.test(record));
  const cardsWith = (checksum: string): Card[] => [
    textCard('CHECKSUM', checksum, 'HDU checksum'),
    textCard('DATASUM', String(dataSum), 'data checksum'),
  ];
  const bytesWith = (checksum: string): Buffer =>
    headerBytes([...others, ...formatCards(cardsWith(checksum))]);
  return bytesWith(encodeChecksum(addToChecksum(dataSum, bytesWith(ZERO_CHECKSUM))));
}

async function* bytesOf(file: FileHandle, start: number, end = Infinity): AsyncGenerator<Buffer> {
  for (let at = start; at < end;) {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(Math.min(2 ** 20, end - at)), {
      position: at,
    });
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
    at += bytesRead;
  }
}

async function* rewritten(
  file: FileHandle,
  hdu: InputHdu,
  records: readonly string[],
): AsyncGenerator<Buffer> {
  const hasChecksums = hdu.cards.some(
    ({ keyword }) => keyword === 'CHECKSUM' || keyword === 'DATASUM',
  );
  let dataSum = 0;
  if (hasChecksums)
    for await (const bytes of bytesOf(file, hdu.dataStart, hdu.end))
      dataSum = addToChecksum(dataSum, bytes);
  yield* bytesOf(file, 0, hdu.headerStart);
  yield hasChecksums ? sealed(records, dataSum) : headerBytes(records);
  yield* bytesOf(file, hdu.dataStart);
}

export async function fedithead(
  typed: string,
  templates: readonly string[],
  { v }: { v?: true },
): Promise<void> {
  const edits: PlacedEdit[] = [];
  for (const template of templates) edits.push(...(await readTemplate(template, refuse)));
  const { hdu, name } = await withFits(typed, (input) => ({
    hdu: input.chosen ?? input.primary,
    name: input.path,
  }));
  const records = editedRecords(hdu, edits, v ?? false);
  // A link must go on leading to the edited file.
  const path = await realpath(name);
  const isPacked = path.endsWith('.gz');
  await writeWholeFile(path, { overwrite: true }, async (draft) => {
    const file = isPacked ? await namelessFile(dirname(path)) : await open(path);
    try {
      if (isPacked)
        await pipeline(createReadStream(path), createGunzip(), (unpacked) =>
          writeFile(file, unpacked),
        );
      await pipeline([
        Readable.from(rewritten(file, hdu, records)),
        ...(isPacked ? [createGzip()] : []),
        createWriteStream(draft),
      ]);
      await chmod(draft, (await stat(path)).mode);
    } finally {
      await file.close();
    }
  });
}
