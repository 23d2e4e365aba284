import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { atLine } from '../../config/values.js';
import { readLines } from '../../disk/text-file.js';
import { replaceFile } from '../../disk/whole-file.js';
import type { CardValue } from '../../fits/card.js';
import { Header, parseRecords } from '../../fits/header.js';
import { withFits } from '../../fits/input.js';
import { nameMatching } from '../../fits/template.js';
import { csvField } from '../../support/csv.js';
import { GeirsError } from '../../support/errors.js';
import { keywordPattern } from '../../support/user-pattern.js';
import { attention } from '../../offline/attention.js';
import { fitsFilesIn } from '../../offline/fits-folder.js';

function asText(value: CardValue | undefined = ''): string {
  return typeof value === 'object'
    ? value.numeral
    : typeof value === 'string'
      ? value
      : value
        ? 'T'
        : 'F';
}

/** `x` is an extension's number, or 0 for all headers. */
export async function dfits(paths: readonly string[], { x }: { x?: number }): Promise<void> {
  const listings: string[] = [];
  for (const path of paths) {
    await withFits(path, ({ hdus, chosen }) => {
      const shown = hdus.filter(({ index }) => x === 0 || index === (x ?? chosen?.index ?? 0));
      if (shown.length === 0) throw new GeirsError('range', `${path} has no extension ${x ?? ''}`);
      const lines = shown.flatMap(({ index, records }) => [
        ...(index > 0 ? [`====> xtension ${index}`] : []),
        ...records,
        'END',
      ]);
      listings.push(`====> file ${path} (main) <====\n${lines.join('\n')}\n`);
    });
  }
  for (const listing of listings) process.stdout.write(listing);
}

export async function fitsort(keywords: readonly string[], { d }: { d?: true }): Promise<void> {
  const rows: string[][] = [];
  const wanted = keywords.map((keyword) => keyword.toUpperCase().replaceAll('.', ' '));
  let file = '';
  for (const listing of (await text(process.stdin)).split(/^=+> /m).slice(1)) {
    const [title = '', ...records] = listing.trimEnd().split(/\r?\n/);
    const extension = /^xtension (\d+)/.exec(title)?.[1];
    if (extension === undefined) file = title.replace(/^file | \(main\) <=+$/g, '');
    if (records.length === 0) continue;
    // Parsing only the cards that may matter is most of the speed.
    const header = new Header(
      parseRecords(
        records.filter(
          (record) =>
            record.startsWith('CONTINUE') || wanted.some((keyword) => record.includes(keyword)),
        ),
      ),
    );
    rows.push([
      extension === undefined ? file : `${file}[${extension}]`,
      ...wanted.map((keyword) => asText(header.value(keyword))),
    ]);
  }
  if (rows.length === 0)
    throw new GeirsError(
      'nodata',
      "there is no header in the input; use 'dfits files | fitsort keywords'",
    );
  console.log(
    [...(d ? [] : [['FILE', ...keywords.map((keyword) => keyword.toUpperCase())]]), ...rows]
      .map((row) => row.join('\t'))
      .join('\n'),
  );
}

function csvValue(value: CardValue | undefined): string {
  const plain = asText(value);
  return csvField(plain, typeof value === 'object' && /^[-+\d.ED]+$/i.test(plain));
}

export async function fits2csv(
  folders: readonly string[],
  options: { c: string; o: string; d?: number },
): Promise<void> {
  const columns = (await readLines(options.c)).flatMap((line, index) => {
    const [, name = '', hdu] =
      /^\s*([^\s#][^#]*?)\s+(\d+)\s*(#.*)?$/.exec(line.slice(0, 1000)) ?? [];
    if (hdu === undefined && /^\s*[^\s#]/.test(line))
      attention(`${options.c} line ${index + 1} is skipped: it has no HDU number`);
    return hdu === undefined
      ? []
      : [{ name, hdu: Number(hdu), pattern: atLine(options.c, index, () => keywordPattern(name)) }];
  });
  const before = existsSync(options.o) ? await readFile(options.o, 'utf8') : '';
  const titles = ['FILE', ...columns.map(({ name }) => name)];
  if (
    before.startsWith('FILE,') &&
    before.split(/\r?\n/, 1)[0] !== titles.map(csvValue).join(',')
  ) {
    throw new GeirsError(
      'range',
      `${options.o} has other columns than ${options.c}; choose another file`,
    );
  }
  const rows: (CardValue | undefined)[][] = before === '' ? [titles] : [];
  for (const folder of folders) {
    for (const path of await fitsFilesIn(folder)) {
      if (options.d) console.log(path);
      const values = await withFits(path, ({ hdus }) =>
        columns.map(({ hdu, pattern }) => {
          const found = (hdus[hdu]?.cards ?? []).filter(
            ({ keyword, value }) => value !== undefined && nameMatching(pattern, keyword),
          );
          return found.length > 1
            ? found.map(({ value }) => asText(value)).join(' ')
            : found[0]?.value;
        }),
      );
      rows.push([path, ...values]);
    }
  }
  await replaceFile(
    options.o,
    before.replace(/[^\n]$/, '$&\n') +
      rows.map((row) => `${row.map(csvValue).join(',')}\n`).join(''),
  );
}
