import { storedWindows } from '../../camera/windows.js';
import { framesWanted, isComputed, isEmulated } from '../../exposures/exposure.js';
import { runningKinds } from '../../exposures/jobs.js';
import { recordOf } from '../../exposures/ledger.js';
import { meterStatusOf } from '../../exposures/meter.js';
import { isWriting, saveStateOf } from '../../exposures/record.js';
import { imagesOf } from '../../images/in-force.js';
import { chooseName } from '../../language/arguments.js';
import { folderNames } from '../../language/commands/folders.js';
import { parser } from '../../language/table.js';
import { readInForce } from '../../store/read-in-force.js';
import { readHindrance } from '../../store/readiness.js';
import { productName } from '../../support/package.js';
import type { Actions, Context, Services } from '../context.js';
import { json, keyed, named, type Result } from '../results.js';
import { actionOf, requireCommand, runStatement } from '../statements.js';
import { showFolder } from './folders.js';

type Item = (context: Context) => Result | Promise<Result>;

function describeExposure({ store }: Context): Result {
  const [newest] = store.exposures();
  if (!newest) return named('exposure', null, 'none');
  const { progress, serial, endless } = newest.exposure;
  const record = recordOf(store.ledger, serial);
  const data = {
    id: serial,
    state: progress.state,
    endless,
    frames: newest.frameCount,
    framesExpected: framesWanted(newest.exposure, newest.frameCount),
    images: imagesOf(newest, store.parameters).count,
    saveState: saveStateOf(record),
    saving: record?.saves.some(isWriting) ?? false,
  };
  const frames = `${data.frames} of ${data.framesExpected} frames`;
  return named('exposure', data, `${data.state}, ${frames}, ${data.saveState}`);
}

function describeReadiness({ store }: Context): Result {
  const hindrance = readHindrance(store);
  return named(
    'ready',
    { ready: hindrance === null, hindrance },
    hindrance === null ? 'yes' : `no, ${hindrance}`,
  );
}

/** Our own items, and whatever a command shows. */
function itemsOf(services: Services): Map<string, Item> {
  const items = new Map<string, Item>([
    ['instrument', ({ store }) => named('instrument', store.camera.title)],
    [
      'state',
      ({ store: { ledger } }) =>
        named('state', runningKinds(ledger), runningKinds(ledger).join(' ') || 'idle'),
    ],
    ['ready', describeReadiness],
    ['exposure', describeExposure],
    ['frame', ({ store }) => named('frame read', store.exposures()[0]?.frameCount ?? 0)],
    ...folderNames.map((name): [string, Item] => [name, ({ store }) => showFolder(store, name)]),
  ]);
  const { byName, wheels, telescope } = services.devices;
  const devices = {
    filter: byName.get('filter'),
    wheel: wheels,
    telescope,
    lamp: byName.get('lamp'),
    device: services.store.configuration.devices.listed.find(
      ({ role }) => role === 'device' || role === 'sensor',
    ),
  };
  for (const [name, device] of Object.entries(devices)) {
    if (device) items.set(name, async (context) => runStatement(parser.parse(name), context));
  }
  for (const command of parser.commands) {
    const action = actionOf(services, command);
    const show = action.show?.bind(action);
    if (show) items.set(command.name, show);
  }
  return items;
}

/** These are long, repeat others, or ask the controller. */
const ONLY_ON_REQUEST = ['bias', 'preamp', 'power', 'telemetry', 'set', 'pwd', 'history'];

/** Programs rely on these names; docs/protocol.md lists them. */
async function statusObject(context: Context): Promise<object> {
  const { store, saver, macros, dumper } = context;
  const { path: next } = await saver.names.poll();
  const { parameters, plan } = store;
  const { readout, settings, labels } = parameters;
  const [newest] = store.exposures();
  const hindrance = readHindrance(store);
  return {
    version: productName,
    instrument: store.camera.name,
    rotype: parameters.source.kind,
    simulated:
      isComputed(parameters.source) || (newest !== undefined && isEmulated(newest.exposure)),
    jobs: runningKinds(store.ledger),
    ready: hindrance === null,
    hindrance,
    ...readInForce(plan),
    windows: storedWindows(readout.subwindows).map((window) => ({
      ...window,
      x: window.x + 1,
      y: window.y + 1,
    })),
    object: labels.object,
    observer: labels.observer,
    counters: parameters.counters,
    filter: parameters.surroundings.wheels?.filter ?? null,
    pointing: parameters.surroundings.telescope?.pointing ?? null,
    devices: parameters.surroundings.others ?? [],
    savepath: settings.saveFolder,
    macropath: settings.macroFolder,
    autosave: parameters.autosave !== undefined,
    sfdump:
      parameters.dumpFile === undefined ? null : { file: parameters.dumpFile, ...dumper.counts },
    spool: parameters.spoolFolder ?? null,
    meter: meterStatusOf(parameters),
    fitting: parameters.fitting ?? null,
    next,
    last: parameters.lastFile || null,
    exposure: describeExposure(context).data,
    macro: macros.position
      ? { path: macros.position.path, line: macros.position.number, paused: macros.isPaused }
      : null,
  };
}

export const statusActions = {
  status: {
    async run({ json: wantsJson, item }, context) {
      if (wantsJson) return json(await statusObject(context));
      const items = itemsOf(context);
      const names = [...items.keys()];
      const { lackingCommands } = context.store;
      const wanted =
        item === undefined
          ? names.filter((name) => !ONLY_ON_REQUEST.includes(name) && !(name in lackingCommands))
          : [chooseName(names, item, 'the item')];
      for (const name of wanted) requireCommand(context.store, name);
      const asked = [...items].filter(([name]) => wanted.includes(name));
      return keyed(
        await Promise.all(asked.map(async ([name, show]) => [name, await show(context)])),
      );
    },
  },
} satisfies Partial<Actions>;
