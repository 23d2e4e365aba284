import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { reasonOf } from '../../../support/errors.js';
import type { PictureInfo } from '../../protocol.js';
import { useLatest, useSession } from '../session.js';
import { useStored } from '../stored.js';
import { Button } from '../widgets/buttons.js';
import { Panel } from '../widgets/panel.js';
import type { Pictures } from './pictures.js';
import type { Shown } from './pixels.js';
import { uploadSky } from './sky-file.js';

type Mode = 'none' | 'previous' | 'kept';

/** The sky to subtract, and what the caption must say of it. */
function skyWithRemark(
  picture: PictureInfo,
  sky: PictureInfo | null | undefined,
): { sky?: PictureInfo; remark: string } {
  if (!sky) return { remark: 'there is no sky to subtract' };
  if (sky.id === picture.id) return { remark: 'kept as the sky' };
  if (sky.kind !== picture.kind)
    return { remark: `the sky is no ${picture.kind}, and is not subtracted` };
  const filter =
    sky.filter === picture.filter ? '' : `, which had another filter (${sky.filter ?? 'none'})`;
  const mode = sky.mode === picture.mode ? '' : `, in another mode (${sky.mode})`;
  return { sky, remark: `less ${sky.label}${filter}${mode}` };
}

/** A picture is shown together with its own previous one, so the page may lag by that answer. */
function useLessSky(newest: PictureInfo | undefined, mode: Mode, isBlinking: boolean): Shown {
  const { state, link } = useSession();
  const asked = mode === 'previous' ? newest : undefined;
  const pair = useLatest(
    asked?.id,
    () =>
      asked &&
      link
        .ask('previous', { picture: asked.id, isBlinking })
        .then((sky) => ({ picture: asked, sky })),
  );
  const picture = (asked && pair?.picture) ?? newest;
  if (!picture || mode === 'none') return { picture };
  return { picture, ...skyWithRemark(picture, mode === 'kept' ? state.keptSky : pair?.sky) };
}

export function useSky(pictures: Pictures): { shown: Shown; blinking: Shown; panel: JSX.Element } {
  const { state, link, complain } = useSession();
  const [{ mode }, store] = useStored<{ mode: Mode }>('sky', 'tab', { mode: 'none' });
  const setMode = (next: Mode): void => store({ mode: next });
  const shown = useLessSky(pictures.picture, mode, false);
  const blinking = useLessSky(pictures.blinking, mode, true);
  const { picture } = shown;
  const ids = [shown, blinking].flatMap((one) => [one.picture?.id, one.sky?.id]);
  useEffect(() => pictures.holdAlso(ids), ids);

  const [sending, setSending] = useState<string>();
  const loadFile = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    const file = input.files?.[0];
    if (!file) return;
    setSending(file.name);
    uploadSky(file)
      .finally(() => setSending(undefined))
      .then(
        () => setMode('kept'),
        (error: unknown) => complain(`${file.name} cannot be the sky: ${reasonOf(error)}`),
      );
    input.value = '';
  };
  const keep = async (): Promise<void> => {
    if (picture) await link.ask('keepSky', { picture: picture.id });
    setMode('kept');
  };
  const panel = (
    <Panel title="Sky">
      <div class="wide row even">
        <Button
          title="Subtract the picture before, scaled by exposure time"
          shortcut="p"
          pressed={mode === 'previous'}
          onPress={() => setMode(mode === 'previous' ? 'none' : 'previous')}
        >
          Subtract previous
        </Button>
        <Button
          title="Subtract this picture from the later ones. The server keeps it, for every page"
          disabled={!picture}
          onPress={keep}
        >
          Keep as sky
        </Button>
      </div>
      {state.keptSky && (
        <Button
          class="wide"
          title="The sky that the server keeps"
          pressed={mode === 'kept'}
          onPress={() => setMode(mode === 'kept' ? 'none' : 'kept')}
        >
          Subtract {state.keptSky.label}
        </Button>
      )}
      <label class="wide">
        {sending === undefined ? 'Sky file' : `Sending ${sending}`}
        <input
          type="file"
          title="A FITS file with EXPTIME. The server keeps it as the sky, for every page"
          accept=".fits,.fit,.fts,.fz"
          disabled={sending !== undefined}
          onChange={loadFile}
        />
      </label>
    </Panel>
  );
  return { shown, blinking, panel };
}
