import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { chmod, chown, open, realpath, rm, stat, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { draftPath, draftStream, writeWholeFile } from '../../disk/whole-file.js';
import { formatCard, formatCards, RECORD_LENGTH, textCard, type Card } from '../../fits/card.js';
import { addToChecksum, encodeChecksum, ZERO_CHECKSUM } from '../../fits/checksum.js';
import { parseRecords } from '../../fits/header.js';
import { splitFitsName, withFits, type FitsInput, type InputHdu } from '../../fits/input.js';
import { isStructural } from '../../fits/keywords.js';
import { packingOf, type Packing } from '../../fits/packing.js';
import { applyTemplate, readTemplate, type PlacedEdit } from '../../fits/template.js';
import { explained, GeirsError } from '../../support/errors.js';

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

/** Root, and the owner within their own groups, can give a file away. */
async function takeOwnerAndMode(draft: string, path: string): Promise<void> {
  const { uid, gid, mode } = await stat(path);
  await chown(draft, uid, gid).catch(() => {
    if (uid !== process.getuid?.()) refuse(`it belongs to user ${uid}, and would become yours`);
  });
  await chmod(draft, mode);
}

/** The draft, unpacked, must be the same as the plain file that cfitsio has accepted. */
async function requireSameContent(draft: string, packing: Packing, plain: string): Promise<void> {
  const [packed, wanted] = [createHash('sha1'), createHash('sha1')];
  await pipeline(createReadStream(draft), packing.unpack(), packed);
  await pipeline(createReadStream(plain), wanted);
  if (!packed.digest().equals(wanted.digest())) refuse('the new file does not unpack as it should');
}

async function writeEdited(
  { path, hdus, chosen, primary }: FitsInput,
  records: readonly string[],
  output: string,
): Promise<void> {
  const file = await open(path);
  const bytes = Readable.from(rewritten(file, chosen ?? primary, records));
  await pipeline(bytes, draftStream(output, 0o600)).finally(() => file.close());
  const layoutOf = (all: readonly InputHdu[]): string =>
    JSON.stringify(all.map(({ axes, dataStart, end }) => [axes, end - dataStart]));
  const layout = await withFits(output, (edited) => layoutOf(edited.hdus)).catch(() => '');
  if (layout !== layoutOf(hdus)) refuse('the new file would not be sound FITS');
}

export async function fedithead(
  typed: string,
  templates: readonly string[],
  { v: isVerbose = false }: { v?: boolean },
): Promise<void> {
  const edits: PlacedEdit[] = [];
  for (const template of templates) edits.push(...(await readTemplate(template, refuse)));
  const { path: name, choice } = splitFitsName(typed);
  // A link must go on leading to the edited file.
  const path = await explained('fopen', `cannot read ${name}`, () => realpath(name));
  const packing = await explained('fopen', `cannot read ${name}`, () => packingOf(path));
  const [unpacked, edited] = [draftPath(dirname(path)), draftPath(dirname(path))];
  const edit = (source: string, output: string): Promise<void> =>
    withFits(choice === undefined ? source : `${source}[${choice}]`, (input) =>
      writeEdited(input, editedRecords(input.chosen ?? input.primary, edits, isVerbose), output),
    );
  await writeWholeFile(path, { overwrite: true }, async (draft) => {
    if (packing) {
      await pipeline(
        createReadStream(path),
        packing.unpack(),
        createWriteStream(unpacked, { mode: 0o600 }),
      );
      await edit(unpacked, edited);
      await pipeline(createReadStream(edited), packing.pack(), draftStream(draft, 0o600));
      await requireSameContent(draft, packing, edited);
    } else {
      await edit(path, draft);
    }
    await takeOwnerAndMode(draft, path);
  }).finally(() => Promise.all([unpacked, edited].map((scratch) => rm(scratch, { force: true }))));
}
