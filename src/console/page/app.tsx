import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Point, Rect } from '../../camera/geometry.js';
import { CorrectionsPanel } from './controls/corrections.js';
import { ElectronicsPanel, SoundsPanel, WindowsPanel } from './controls/electronics.js';
import { ExposurePanel, RunBar } from './controls/exposure.js';
import { MacroPanel, MacrosTab } from './controls/macros.js';
import { MemoryPanel } from './controls/memory.js';
import { MeterTab } from './controls/meter.js';
import { SavePanel, useSaveOptions } from './controls/saving.js';
import { TelemetryPanel } from './controls/telemetry.js';
import { CryostatTab } from './devices/cryostat.js';
import { DevicesTab } from './devices/listed.js';
import { DitherTab, FocusTab } from './devices/sequences.js';
import { TelescopeTab } from './devices/telescope.js';
import { unlisted, WheelsTab } from './devices/wheels.js';
import { BoxStatistics, Cuts } from './display/inspector.js';
import { usePictures } from './display/pictures.js';
import { useLook } from './display/look.js';
import { useSky } from './display/sky.js';
import { SeeingTab, StarPanel, useStar } from './display/star.js';
import { Viewer } from './display/viewer.js';
import { Drawer } from './drawer.js';
import { Header } from './header.js';
import { NightTab } from './night/night-tab.js';
import { useSession } from './session.js';
import { useShortcut } from './shortcuts.js';
import { useStored } from './stored.js';
import { CommandLine, Help, Log } from './terminal.js';

function focus(label: string): void {
  requestAnimationFrame(() =>
    document.querySelector<HTMLElement>(`[aria-label=${label}]`)?.focus(),
  );
}

export function App({ transcript }: { transcript: readonly string[] }): JSX.Element {
  const { state, link } = useSession();
  const { telescope, listed } = state.surroundings;
  const pictures = usePictures();
  const { shown, blinking, panel: skyPanel } = useSky(pictures);
  const { look, panel: lookPanel } = useLook(shown);
  const [pick, setPick] = useState<Point>();
  const [box, setBox] = useState<Rect>();
  const [visible, setVisible] = useState<Rect>();
  const star = useStar(shown, pick);
  const saving = useSaveOptions();
  const [{ tab }, choose] = useStored(`tab${location.hash}`, 'tab', {
    tab: decodeURIComponent(location.hash.slice(1)),
  });
  const setTab = (name: string): void => choose({ tab: name });
  useShortcut('/', () => {
    setTab('Commands');
    focus('Command');
  });
  useShortcut('i', () => focus('Image'));
  useShortcut('?', () => setTab('Help'));

  const tabs: Record<string, JSX.Element> = {
    Commands: <CommandLine transcript={transcript} />,
    'Night log': <NightTab show={pictures.show} />,
    Macros: <MacrosTab />,
    Meter: <MeterTab />,
    ...(listed.length > 0 && { Devices: <DevicesTab /> }),
    ...(Object.values(unlisted(state)).some(Boolean) && { Wheels: <WheelsTab /> }),
    ...(telescope && {
      Telescope: <TelescopeTab />,
      ...(telescope.lacks !== 'pointing' && { Dither: <DitherTab saving={saving} /> }),
      ...(telescope.lacks !== 'focus' && { Focus: <FocusTab saving={saving} /> }),
    }),
    ...(state.cryostat && { Cryostat: <CryostatTab cryostat={state.cryostat} /> }),
    Cuts: pick ? (
      <Cuts shown={shown} pick={pick} visible={visible} />
    ) : (
      <p class="note">Click a pixel in the image.</p>
    ),
    Statistics: <BoxStatistics shown={shown} box={box} onRemove={() => setBox(undefined)} />,
    ...(!state.isSpectrograph && { Seeing: <SeeingTab star={star} /> }),
    'Command log': <Log view="commands" />,
    'ROE log': <Log view="roe" />,
    Errors: <Log view="errors" />,
    Debug: <Log view="debug" />,
    Help: <Help />,
  };
  const onBox = (rect: Rect | undefined): void => {
    setBox(rect);
    if (rect) setTab('Statistics');
  };
  return (
    <div class={link.isStale ? 'app stale' : 'app'}>
      <Header />
      <RunBar />
      <aside class="left">
        <ExposurePanel />
        <MemoryPanel saving={saving} />
        <SavePanel saving={saving} />
        <MacroPanel />
      </aside>
      <Viewer
        shown={shown}
        blinking={blinking}
        remark={pictures.remark}
        look={look}
        pick={pick}
        box={box}
        star={star}
        onPick={setPick}
        onBox={onBox}
        onView={setVisible}
      />
      <aside class="right">
        <div>
          {pictures.panel}
          {skyPanel}
          {lookPanel}
        </div>
        <div>
          <StarPanel star={star} pick={pick} onPick={setPick} />
          <CorrectionsPanel />
          <WindowsPanel />
          <ElectronicsPanel />
          <TelemetryPanel />
          <SoundsPanel />
        </div>
      </aside>
      <Drawer tabs={tabs} current={Object.hasOwn(tabs, tab) ? tab : 'Commands'} onChoose={setTab} />
    </div>
  );
}
