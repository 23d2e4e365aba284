import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { NightRow } from '../../../night/rows.js';
import { reasonOf } from '../../../support/errors.js';
import type { PictureInfo } from '../../protocol.js';
import { brief, fileName, universalTime } from '../format.js';
import { useLatest, useSession } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { Choice } from '../widgets/inputs.js';
import { useNight } from './use-night.js';

function filesOf({ files, moreFiles = 0 }: NightRow): string {
  const others = files.length - 1 + moreFiles;
  return files.length === 0
    ? ''
    : `${fileName(files[0] ?? '')}${others > 0 ? ` and ${others} more` : ''}`;
}

const COLUMNS: Readonly<Record<string, (row: NightRow) => string | undefined>> = {
  UT: ({ timeMs }) => universalTime(timeMs),
  Instrument: ({ instrument }) => instrument,
  Object: ({ object }) => object,
  Filter: ({ filter }) => filter,
  Mode: ({ mode }) => mode,
  'Time (s)': ({ seconds = 0, images = 1 }) =>
    images === 0 ? '' : `${images === 1 ? '' : `${images} × `}${brief(seconds)}`,
  Airmass: ({ airmass }) => airmass?.toFixed(2),
  Median: ({ median }) => median?.toFixed(0),
  'Seeing (″)': ({ seeingArcsec }) => seeingArcsec?.toPrecision(3),
  Id: ({ exposureId }) => exposureId?.toString(),
  Files: (row) => [filesOf(row), row.remark].filter(Boolean).join('; '),
  Folder: ({ files }) => [...new Set(files.map((path) => path.replace(/\/[^/]*$/, '')))].join(', '),
};

function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'text/csv' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function NightTab({ show }: { show: (picture: PictureInfo) => void }): JSX.Element {
  const { link, complain } = useSession();
  const [chosenNight, chooseNight] = useState<string>();
  const [opened, setOpened] = useState<{ id: string; path?: string | undefined }>();
  const { name: night = '', allNights = [], rows, hasEarlierRows } = useNight(chosenNight) ?? {};
  const row = rows?.find(({ id }) => id === opened?.id);
  const path = opened?.path ?? row?.files[0];
  const header = useLatest([night, row?.id, path], () =>
    row && path !== undefined
      ? link.ask('header', { night, row: row.id, path }).catch(reasonOf)
      : undefined,
  );

  /** A file shows what was saved; only without one is the picture taken from memory. */
  const open = ({ id, files, serial }: NightRow, file = files[0]): void => {
    setOpened({ id, path: file });
    const number = link.state?.inMemory.find((one) => one.serial === serial)?.image;
    if (file !== undefined)
      link.ask('openFile', { night, row: id, path: file }).then(show, complain);
    else if (serial !== undefined && number)
      link.ask('paint', { place: { serial, kind: 'image', number } }).then(show, complain);
  };
  const isOneInstrument = new Set(rows?.map(({ instrument }) => instrument)).size < 2;
  const columns = Object.entries(COLUMNS).filter(
    ([title]) => title !== 'Instrument' || !isOneInstrument,
  );
  const table = useMemo(
    () => (
      <table aria-label="Night log">
        <thead>
          <tr>
            {['#', ...columns.map(([title]) => title)].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows?.toReversed().map((one) => (
            <tr
              key={one.id}
              class={one.files.length === 0 ? 'unfiled' : ''}
              aria-selected={one === row}
              onClick={() => open(one)}
            >
              <td>
                <button title="Open its header and its picture">{one.number}</button>
              </td>
              {columns.map(([title, column]) => (
                <td key={title} class={title === 'Files' ? 'files' : undefined}>
                  {column(one)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    ),
    [rows, row],
  );
  return (
    <div class="plots">
      <div class="terminal top-first major">
        <div class="row ends form">
          <Choice
            label="Night"
            hint="From noon to noon, by its evening's date"
            value={night}
            options={allNights}
            onChoose={(name) => chooseNight(name === allNights[0] ? undefined : name)}
          />
          <Button
            title="The whole night"
            disabled={!rows?.length}
            onPress={async () =>
              download(`night-${night}.csv`, await link.ask('nightCsv', { night }))
            }
          >
            Download CSV
          </Button>
          <span class="note">
            {hasEarlierRows && 'These are the last exposures; the download has all.'}
          </span>
        </div>
        <div class="scrolls">{table}</div>
      </div>
      {row && (
        <div class="terminal top-first">
          <div class="row ends">
            <Choice
              label="File"
              hint="Opens its header and its picture"
              value={path ?? ''}
              options={row.files}
              textOf={fileName}
              onChoose={(file) => open(row, file)}
            />
            <Button title="Close the header" onPress={() => setOpened(undefined)}>
              Close
            </Button>
          </div>
          <pre class="header" tabIndex={0} aria-label="Header">
            {path === undefined ? `It has no file, and so no header: ${row.remark}` : header}
          </pre>
        </div>
      )}
    </div>
  );
}
