import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { clamp } from '../../../support/numbers.js';
import type { PictureInfo, PictureKind, PicturePlace } from '../../protocol.js';
import { numberIn } from '../format.js';
import { useLatest, useSession } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { Check, Choice, Field, Slider } from '../widgets/inputs.js';
import { Panel } from '../widgets/panel.js';

const LATEST = 'latest';

export interface Pictures {
  readonly picture: PictureInfo | undefined;
  /** The one that it takes turns with. */
  readonly blinking: PictureInfo | undefined;
  /** For the caption. */
  readonly remark: string;
  /** Leaves the live picture for that one. */
  readonly show: (picture: PictureInfo) => void;
  /** Asks the server to keep those too. */
  readonly holdAlso: (ids: readonly (number | undefined)[]) => void;
  readonly panel: JSX.Element;
}

/** Which picture is shown: the newest, or one that stays until the observer goes live again. */
export function usePictures(): Pictures {
  const { state, link, complain } = useSession();
  const [kind, setKind] = useState<PictureKind>('image');
  useEffect(() => setKind(state.showsFrames ? 'frame' : 'image'), [state.showsFrames]);
  const [chosen, setChosen] = useState<PictureInfo>();
  const [wanted, setWanted] = useState<PicturePlace>();
  const [partner, setPartner] = useState<PictureInfo>();
  const [isBlinking, setBlinking] = useState(false);
  const [others, setOthers] = useState<readonly (number | undefined)[]>([]);
  const show = (picture: PictureInfo | undefined): void => {
    setWanted(undefined);
    setChosen(picture);
  };

  const newest = state.inMemory.find(({ frame }) => frame > 0);
  const livePlace =
    kind === 'frame' && !chosen && newest
      ? { serial: newest.serial, kind, number: newest.frame }
      : undefined;
  const place = wanted ?? livePlace;
  const painted = useLatest(
    place,
    () =>
      place &&
      link
        .ask('paint', { place })
        .catch((error: unknown) => (wanted ? complain(error) : undefined)),
  );
  useEffect(() => {
    if (wanted && painted) setChosen(painted);
  }, [painted]);
  const picture = chosen ?? ((livePlace && painted) || state.pictures[0]);

  const held = [...new Set([picture?.id, partner?.id, ...others])].filter((id) => id !== undefined);
  const gone = useLatest(held, () => link.ask('hold', { pictures: held }));
  const isGone = chosen && gone?.includes(chosen.id);

  const own = wanted ?? picture?.place;
  // A picture that is held may be of a file, or have left the memory.
  const exposure =
    state.inMemory.find(({ serial }) => serial === own?.serial) ?? (chosen ? undefined : newest);
  const count = exposure?.[kind] ?? 0;
  const number = own?.serial === exposure?.serial && own?.kind === kind ? own.number : count;
  const goTo = (goal: number, serial = exposure?.serial, of = kind): void => {
    const last = state.inMemory.find((one) => one.serial === serial)?.[of] ?? 0;
    if (serial !== undefined && last > 0)
      setWanted({ serial, kind: of, number: clamp(goal, 1, last) });
  };
  const endBlink = (): void => {
    setPartner(undefined);
    setBlinking(false);
  };
  /** A picture that is held goes to the last frame of its own cycle, or to its frame's image. */
  const changeKind = (next: PictureKind): void => {
    if (chosen && !(exposure && own)) {
      complain('That picture is not in memory; press Live first');
      return;
    }
    setKind(next);
    endBlink();
    if (!chosen || !exposure || !own || own.kind === next) return;
    const { framesPerImage } = exposure;
    goTo(
      next === 'frame' ? own.number * framesPerImage : Math.ceil(own.number / framesPerImage),
      own.serial,
      next,
    );
  };
  const goLive = (): void => {
    show(undefined);
    endBlink();
  };
  const goToTyped = (text: string): boolean => {
    const goal = numberIn(text, 1, count);
    if (goal === undefined || !Number.isInteger(goal))
      complain(`The ${kind}s in memory are 1 to ${count}`);
    else goTo(goal);
    return goal !== undefined && Number.isInteger(goal);
  };

  const known = [
    ...new Map(
      [...state.pictures, chosen ?? [], partner ?? []].flat().map((one) => [String(one.id), one]),
    ),
  ];
  const byId = (id: string): PictureInfo | undefined => known.find(([other]) => other === id)?.[1];
  const listing = {
    options: known.map(([id]) => id),
    textOf: (id: string) => byId(id)?.label ?? id,
  };
  const before = state.pictures.find(({ id }) => id !== picture?.id);
  const panel = (
    <Panel title="Picture">
      <div class="wide row ends">
        <Choice
          {...listing}
          label="Picture"
          hint="The newest, or a recent one that stays"
          value={chosen ? String(chosen.id) : LATEST}
          options={[LATEST, ...listing.options]}
          onChoose={(id) => show(byId(id))}
        />
        <Button
          title="Follow the newest picture"
          shortcut="l"
          pressed={!chosen && !isBlinking}
          onPress={goLive}
        >
          Live
        </Button>
      </div>
      <div class="wide row ends">
        <Choice
          label="In memory"
          hint="The exposure whose frames and images the slider goes through"
          value={String(exposure?.serial ?? '')}
          options={[
            ...(exposure ? [] : ['']),
            ...state.inMemory.map(({ serial }) => String(serial)),
          ]}
          textOf={(serial) =>
            state.inMemory.find((one) => String(one.serial) === serial)?.label ?? ''
          }
          onChoose={(serial) => goTo(Infinity, Number(serial))}
        />
        <Field
          local
          label="Number"
          hint={`Shows that ${kind}`}
          value={number}
          disabled={count === 0}
          onCommit={goToTyped}
        />
        <Check
          label="Raw frames"
          hint="Single reads instead of images, on this page"
          checked={kind === 'frame'}
          onToggle={(on) => changeKind(on ? 'frame' : 'image')}
        />
      </div>
      <div class="wide row">
        <Button
          label="Back"
          title={`The ${kind} before`}
          shortcut="["
          disabled={number <= 1}
          onPress={() => goTo(number - 1)}
        >
          ‹
        </Button>
        <Slider
          label="Through the memory"
          hint={`Any ${kind} of the exposure`}
          min={1}
          max={Math.max(count, 1)}
          value={number}
          onSlide={goTo}
        />
        <Button
          label="Forward"
          title={`The next ${kind}`}
          shortcut="]"
          disabled={number >= count}
          onPress={() => goTo(number + 1)}
        >
          ›
        </Button>
        <span class="note fixed">of {count}</span>
      </div>
      <div class="wide row ends">
        <Choice
          {...listing}
          label="Blink with"
          hint="The picture that takes turns with the one shown"
          value={String((partner ?? before)?.id ?? '')}
          onChoose={(id) => setPartner(byId(id))}
        />
        <Button
          title="Show the two in turn"
          shortcut="b"
          pressed={isBlinking}
          disabled={!(partner ?? before)}
          onPress={() => {
            setPartner(isBlinking ? undefined : (partner ?? before));
            setBlinking(!isBlinking);
          }}
        >
          Blink
        </Button>
      </div>
    </Panel>
  );
  return {
    picture,
    blinking: isBlinking ? partner : undefined,
    remark: isGone ? 'the server has lost this picture; press Live' : chosen ? 'not live' : '',
    show,
    holdAlso: (ids) => setOthers((now) => (now.join() === ids.join() ? now : ids)),
    panel,
  };
}
