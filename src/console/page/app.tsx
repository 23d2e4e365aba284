import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Point, Rect } from '../../camera/geometry.js';
import { ElectronicsPanel, ExposurePanel, WindowsPanel } from './controls/exposure.js';
import { MacroPanel, SavePanel } from './controls/files.js';
import { CryostatTab, TelescopeTab, WheelsTab } from './controls/surroundings.js';
import {
  BoxStatistics,
  Cuts,
  SeeingPlot,
  squareAround,
  STAR_RADIUS,
  useSeeing,
} from './display/inspector.js';
import { useDisplay } from './display/settings.js';
import { Viewer } from './display/viewer.js';
import { useSession } from './session.js';
import { CommandLine, Help, Log } from './terminal.js';
import { Check, Panel, Send } from './widgets.js';

function TopBar(): JSX.Element {
  const { state, link, send } = useSession();
  const isUnsaved = state.exposure?.isUnsaved ?? false;
  useEffect(() => {
    document.title = `${isUnsaved ? '● ' : ''}GEIRS ${state.title}`;
  }, [isUnsaved, state.title]);
  return (
    <header class="row">
      <h1>
        GEIRS <b>{state.title}</b>
      </h1>
      {state.simulation && (
        <span class="badge simulated">{state.simulation}: these are not real data</span>
      )}
      {isUnsaved && <span class="badge unsaved">Unsaved data</span>}
      {link.isStale && (
        <span class="badge danger" role="alert">
          Stale since {new Date(link.stateAtMs).toLocaleTimeString()}: reconnecting. After a
          restart, open the new address
        </span>
      )}
      {!link.isStale && !state.commandServerIsUp && (
        <span class="badge danger" role="alert">
          The command server does not answer
        </span>
      )}
      <span class="spacer" />
      <Check
        label="Sounds"
        checked={state.sound.on}
        onToggle={(on) => send(`sound ${on ? 'on' : 'off'}`)}
      />
      <Send
        line="quit"
        confirm={`Shut GEIRS down?${isUnsaved ? ' The last exposure is not saved.' : ''}`}
      >
        Shut down
      </Send>
    </header>
  );
}

export function App({ transcript }: { transcript: readonly string[] }): JSX.Element {
  const { state, link } = useSession();
  const { shown, look, panel } = useDisplay();
  const [pick, setPick] = useState<Point>();
  const [box, setBox] = useState<Rect>();
  const [visible, setVisible] = useState<Rect>();
  const [tab, setTab] = useState(decodeURIComponent(location.hash.slice(1)));
  const seeing = useSeeing(shown, pick);
  const fwhm = shown.picture && seeing.get(shown.picture.id)?.fwhmPixels;

  const needsPick = <p class="note">Click a pixel or a star in the image.</p>;
  const tabs: Record<string, JSX.Element> = {
    Commands: <CommandLine transcript={transcript} />,
    Cuts: pick ? <Cuts shown={shown} pick={pick} visible={visible} /> : needsPick,
    Statistics: <BoxStatistics shown={shown} box={box} />,
    Seeing: pick ? (
      <div class="plots">
        <SeeingPlot seeing={seeing} />
      </div>
    ) : (
      needsPick
    ),
    ...(state.surroundings.wheels && { Wheels: <WheelsTab /> }),
    ...(state.surroundings.telescope && { Telescope: <TelescopeTab /> }),
    ...(state.surroundings.hasSensors && { Cryostat: <CryostatTab /> }),
    'Command log': <Log view="commands" />,
    'ROE log': <Log view="roe" />,
    Errors: <Log view="errors" />,
    Help: <Help />,
  };
  const current = Object.hasOwn(tabs, tab) ? tab : 'Commands';
  const marks = [
    ['#f0883e', box],
    ['#39c5cf', pick && squareAround(pick, 0)],
    ['#39c5cf', pick && squareAround(pick, STAR_RADIUS)],
  ] as const;
  const onBox = (rect: Rect): void => {
    setBox(rect);
    setTab('Statistics');
  };
  return (
    <div class={link.isStale ? 'app stale' : 'app'}>
      <TopBar />
      <aside class="left">
        <ExposurePanel />
        <SavePanel />
        <MacroPanel />
      </aside>
      <Viewer
        shown={shown}
        look={look}
        pick={pick}
        marks={marks}
        onPick={setPick}
        onBox={onBox}
        onView={setVisible}
      />
      <aside class="right">
        {panel}
        <Panel title="Star">
          <output class="wide" aria-label="FWHM">
            {fwhm
              ? `FWHM ${fwhm.toFixed(2)} pixels${state.arcsecPerPixel ? `, ${(fwhm * state.arcsecPerPixel).toPrecision(3)}″` : ''}`
              : pick
                ? 'No star in the square'
                : 'Click a star to measure it'}
          </output>
        </Panel>
        <WindowsPanel />
        <ElectronicsPanel />
      </aside>
      <section class="drawer">
        <div class="row" role="tablist">
          {Object.keys(tabs).map((name) => (
            <button
              key={name}
              role="tab"
              aria-selected={name === current}
              onClick={() => setTab(name)}
            >
              {name}
            </button>
          ))}
        </div>
        {tabs[current]}
      </section>
    </div>
  );
}
