// Names the variables and site files that someone has set, and that cannot act in this instance.
import { basename, join } from 'node:path';
import { instrumentNamed, instrumentNames, type DeviceName } from '../camera/instruments.js';
import { allInstrumentNames } from '../config/camera.js';
import { variable } from '../config/folders.js';
import { controllerNames, controllers } from '../controllers/table.js';
import { withinDiskTimeout } from '../disk/calls.js';
import { listFolder } from '../disk/inspect.js';
import { editDistance } from '../support/edit-distance.js';
import { packagePath } from '../support/package.js';
import type { Configuration } from './configuration.js';

/** Gives the reason why something cannot act. */
type Hindrance = (configuration: Configuration) => string | false;

const acts: Hindrance = () => false;
const never =
  (reason: string): Hindrance =>
  () =>
    reason;
const isListed = ({ devices }: Configuration, name: string): boolean =>
  devices.listed.some((one) => one.name === name);
const withoutDevice =
  (device: DeviceName, listedAs = device === 'wheels' ? 'filter' : ''): Hindrance =>
  (all) =>
    isListed(all, listedAs)
      ? `devices.${all.camera.name} names the ${listedAs}`
      : !all.camera.devices.includes(device) && `${all.camera.name} has no ${device}`;
const withoutWheels: Hindrance = (configuration) =>
  withoutDevice('wheels')(configuration) || (!configuration.devices.wheels && 'MOTPORT is not set');
const withoutMotors: Hindrance = (configuration) =>
  withoutDevice('wheels')(configuration) || (!variable('MOTPORT') && 'MOTPORT is not set');
const withoutMosaic: Hindrance = ({ camera }) =>
  camera.mounts.length < 2 && `${camera.name} has one chip`;
const withoutSerialLine =
  (...ports: string[]): Hindrance =>
  () =>
    !ports.some((port) => variable(port)?.startsWith('/')) &&
    `${ports.join(' or ')} would have to name a serial line`;

/** For what belongs to the controllers that list it among their `settings`. */
const withoutItsController =
  (setting: string): Hindrance =>
  ({ controller: { name, isConnected } }) =>
    isConnected
      ? !controllers[name].settings.includes(setting) &&
        `CAMPORT names the ${controllers[name].title}`
      : 'CAMPORT is not set';

function table(...rows: [names: string, hindrance: Hindrance][]): Map<string, Hindrance> {
  return new Map(rows.flatMap(([names, why]) => names.split(' ').map((name) => [name, why])));
}

/** Variables by their names, and site files by the part of their name before the dot. */
const settings = table(
  ...controllerNames
    .flatMap((name) => controllers[name].settings)
    .map((setting): [string, Hindrance] => [setting, withoutItsController(setting)]),
  ['CAM_NDET CAM_NQCHAN CAM_DETROT90 CAM_DETXYFLIP CAM_HINVDIR CAM_VINVDIR CAM_NORTH', acts],
  ['GEIRS_LISTEN GEIRS_ALLOW GEIRS_ALLOW_SYSTEM GEIRS_WEB_PORT GEIRS_SIM_SPEED', acts],
  ['GEIRS_TOKEN_FILE GEIRS_READ_TOKEN_FILE', acts],
  ['instrument devices biases geirsPhduAdd', acts],
  ['CAM_CHIPGAPX CAM_CHIPGAPY', withoutMosaic],
  ['TECS_SCRIPT', withoutDevice('telescope', 'telescope')],
  ['telescope', (all) => !isListed(all, 'focus') && withoutDevice('telescope', 'telescope')(all)],
  ['GEIRS_LAMP_COMMAND lamps', withoutDevice('lamps', 'lamp')],
  ['TEMPORT GEIRS_SENSOR_PORTS', withoutDevice('sensors')],
  [
    'alarms',
    (all) =>
      withoutDevice('sensors')(all) &&
      `it is for PANIC's sensors; others have their limits in devices.${all.camera.name}`,
  ],
  ['MOTPORT', withoutDevice('wheels')],
  ['wheel elements fmacros', withoutWheels],
  ['mocon', withoutMotors],
  ['rack', (all) => withoutMotors(all) && withoutItsController('rack')(all)],
  ['CAMSERIALSPEED CAMSERIALEOL_WR', withoutSerialLine('CAMPORT', 'MOTPORT')],
  ['CAMSERIALDELAY', withoutSerialLine('CAMPORT')],
  ['CAMMOTSERDELAY', withoutSerialLine('MOTPORT')],
  ['CAMSERIALEOL_RD', never('replies may end in CR, LF or both')],
  ['CAMAUDIOPLAY CAMAUDIOMIX', never("the console's browser plays the sounds")],
  ['CONTRLX CONTRLY DISPLYX DISPLYY TELGUIX TELGUIY CAM_IDSTR', never('there are no X11 windows')],
  ['GEIRS_FLAGS', never("it is set with 'put GEIRS_FLAGS'")],
  ['CAMWWW', never("the help is in 'help' and the man pages")],
  ['CAM_MAX_EDTBUFSIZE', never('the size of the DMA buffers is fixed')],
  ['CAM_NADC36', never('the boards follow from CAM_NDET and CAM_NQCHAN')],
  [
    'CAMBIN',
    () =>
      variable('CAMBIN')?.replace(/\/+$/, '') !== packagePath('dist/bin') &&
      `the version that was started runs, from ${packagePath('dist/bin')}`,
  ],
  [
    'CAMERA',
    ({ camera: { name } }) =>
      ![name, instrumentNamed(name).label, instrumentNamed(name).title].some(
        (one) => one?.toLowerCase() === variable('CAMERA')?.toLowerCase(),
      ) && `${name} was asked for`,
  ],
  ['sfdump', never("only the command 'sfdump', with its path, reads it")],
  ['QueueFiles', never('hooks belong in $CAMHOME/scripts, without an ending')],
);

function whyVariableIsUnused(name: string, configuration: Configuration): string | false {
  if (!/^[A-Z\d_]+$/.test(name) || variable(name) === undefined) return false;
  const unknown = /^(CAM|GEIRS)_/.test(name) ? never('GEIRS has no such variable') : acts;
  return (settings.get(name) ?? unknown)(configuration);
}

function whyFileIsUnused(
  file: string,
  all: readonly string[],
  configuration: Configuration,
): string | false {
  const { name, family } = configuration.camera;
  const [, stem = '', kind = '', ending = ''] = /^(([^._]+?)\d*)(?:[._](.*))?$/.exec(file) ?? [];
  const hindrance = settings.get(kind);
  const names = [name, family, 'default'].map((one) => `${stem}.${one}`);
  if (names.includes(file)) {
    const isRead =
      kind === 'wheel'
        ? Number(stem.slice(kind.length) || NaN) <
          (configuration.devices.wheels?.wheels.length ?? 0)
        : stem === kind;
    const first = names.find((one) => all.includes(one));
    return (
      (hindrance ?? never(`GEIRS has no site file '${kind}'`))(configuration) ||
      (!isRead &&
        (kind === 'wheel'
          ? 'the wheels count from 0, without a gap'
          : `its name must start with ${kind}.`)) ||
      (first !== file && `${first ?? ''} is read in its place`)
    );
  }
  // A slip such as instrument.sidcar would otherwise pass for a site's own instrument.
  const isSlip =
    stem === 'instrument' &&
    !names.some((one) => all.includes(one)) &&
    !instrumentNames.includes(ending) &&
    editDistance(ending, name) === 1;
  const isAnothers =
    !isSlip &&
    file[stem.length] === '.' &&
    allInstrumentNames().some((one) => [one, instrumentNamed(one).family].includes(ending));
  const isBackup = /(~|\b(bak|old|orig))$/.test(ending);
  const isDriver = configuration.devices.listed.some(
    ({ way }) => way.kind === 'program' && basename(way.program) === file,
  );
  // Other files may be there for a site file to name, such as a calibration.
  if (hindrance === undefined || isAnothers || isBackup || isDriver) return false;
  return (kind === 'QueueFiles' && hindrance(configuration)) || `its name must end in .${name}`;
}

export async function unusedSettings(configuration: Configuration): Promise<string[]> {
  const folder = join(configuration.folders.home, 'admin');
  const listing = await withinDiskTimeout(folder, () => listFolder(folder)).catch(() => undefined);
  // A checkout may be CAMHOME, and what it ships is no site's mistake.
  const files = folder === packagePath('admin') ? [] : (listing?.names ?? []);
  return [
    ...Object.keys(process.env).map((name) => [name, whyVariableIsUnused(name, configuration)]),
    ...files.map((file) => [join(folder, file), whyFileIsUnused(file, files, configuration)]),
  ]
    .flatMap(([what, why]) => (what && why ? `${what} has no effect: ${why}` : []))
    .concat(configuration.devices.listNotes)
    .sort();
}
