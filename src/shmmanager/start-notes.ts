// What a start prepares for the site, and what it tells the user.
import { lstat, rm, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { framesThatFit } from '../camera/capacity.js';
import { inVolts } from '../camera/tuning.js';
import { findSiteFile, infoFolderOf, variable } from '../config/folders.js';
import { clientFilterOf, localAddressOf } from '../config/port-access.js';
import { scriptFilePaths } from '../config/script-files.js';
import { hindranceOf } from '../controllers/standing.js';
import { onDisk, unprotectedDiskWarnings, withinDiskTimeout } from '../disk/calls.js';
import { freeBytesIn, statusOf } from '../disk/inspect.js';
import { makeFolder } from '../disk/make-folder.js';
import type { Configuration } from '../store/configuration.js';
import { NOT_SEEN, wordFor, type ListedState } from '../store/listed-states.js';
import type { Store } from '../store/store.js';
import { unusedSettings } from '../store/unused-settings.js';
import { reasonOf } from '../support/errors.js';
import { linkInto } from '../support/links.js';
import { formatBytes } from '../support/numbers.js';
import { installedExecutables, packagePath, productName } from '../support/package.js';
import { iceNotes } from './ice-server.js';

export const FOLDER_PATIENCE_SECONDS = 2;
const CONTROLLER_PATIENCE_SECONDS = 3;

/** PANIC's observing tool looks for the filters' names in CAMINFO only. A site's own file stays. */
async function linkFilterMacros({ folders, camera }: Configuration): Promise<string[]> {
  const folder = infoFolderOf(folders);
  const [path, macros] = [
    join(folder, `fmacros.${camera.name}`),
    findSiteFile(folders, 'fmacros', camera),
  ];
  const link = async (): Promise<string[]> => {
    await makeFolder(folder);
    if (macros === undefined || macros === path) return [];
    if ((await lstat(path).catch(() => undefined))?.isSymbolicLink() === false)
      return [`${path} is no link, so it may differ from the filters in force, ${macros}`];
    await rm(path, { force: true });
    await symlink(macros, path);
    return [];
  };
  return withinDiskTimeout(folder, link, FOLDER_PATIENCE_SECONDS).catch((error: unknown) => [
    `cannot prepare ${folder} (see CAMINFO): ${reasonOf(error)}`,
  ]);
}

/** Sites have $CAMHOME/scripts on their PATH, and call the executables there. */
async function linkExecutables({ folders }: Configuration): Promise<string[]> {
  const folder = join(folders.home, 'scripts');
  const link = async (): Promise<string[]> => {
    await makeFolder(folder);
    const others = await linkInto(folder, packagePath(), installedExecutables);
    if (others.length === 0) return [];
    return [`these in ${folder} are not this GEIRS's, and stay as they are: ${others.join(' ')}`];
  };
  return withinDiskTimeout(folder, link, FOLDER_PATIENCE_SECONDS).catch((error: unknown) => [
    `cannot link the executables into ${folder} (see CAMHOME): ${reasonOf(error)}`,
  ]);
}

/** Returns what to warn of. */
export async function prepareSite({ configuration, parameters, plan }: Store): Promise<string[]> {
  const { access, bufferBytes, patternFolder } = configuration;
  const { saveFolder } = parameters.settings;
  const steps = [linkFilterMacros, linkExecutables, unusedSettings, unprotectedDiskWarnings];
  const warnings = (await Promise.all(steps.map((step) => step(configuration)))).flat();
  // An abort of an earlier night must not stop tonight's first script.
  const { abort } = scriptFilePaths(configuration.folders);
  await withinDiskTimeout(
    abort,
    () => onDisk((disk) => disk.remove(abort)),
    FOLDER_PATIENCE_SECONDS,
  ).catch(() => undefined);
  await withinDiskTimeout(saveFolder, () => makeFolder(saveFolder), FOLDER_PATIENCE_SECONDS).catch(
    (error: unknown) => {
      warnings.push(`cannot create the save folder ${saveFolder}: ${reasonOf(error)}`);
    },
  );
  if (framesThatFit(plan, bufferBytes) < plan.reads)
    warnings.push('the shared memory is too small for a full image; raise CAMSHMSZ');
  if (!clientFilterOf(access)('127.0.0.1') && !clientFilterOf(access)(localAddressOf(access)))
    warnings.push('GEIRS_ALLOW leaves out this machine, so its geirsCmd and browser are refused');
  const lacksPatterns =
    variable('CAMROE_REV') !== undefined &&
    !(await statusOf(patternFolder).catch(() => undefined))?.isFolder;
  if (lacksPatterns)
    warnings.push(
      `CAMROE_REV names no folder (${patternFolder}), so the shipped patterns are used`,
    );
  return warnings;
}

async function controllerNotes(store: Store): Promise<string[]> {
  const { configuration, controller } = store;
  if (!configuration.controller.isConnected) return [];
  const { title } = controller;
  const isMet = (): boolean => store.parameters.standing.greeting !== undefined;
  if (!(await store.changes.until(isMet, { seconds: CONTROLLER_PATIENCE_SECONDS })))
    return [
      `Attention: the ${title} has not answered within ${CONTROLLER_PATIENCE_SECONDS} s; 'geirs status' will say whether it can be used`,
    ];
  const { standing } = store.parameters;
  const { greeting, fault, tuning } = standing;
  if (!greeting) return [`Attention: the ${title} cannot be used: ${fault?.message ?? ''}`];
  const hindrance = hindranceOf(standing, controller);
  const biases = tuning?.biases.map(({ name, volts }) => `${name} ${inVolts(volts)}`).join(', ');
  return [
    `The ${title} answers: ${greeting}`,
    ...(tuning
      ? [`It holds the site's files, and is used as it is${biases ? `: ${biases}` : ''}`]
      : []),
    ...(hindrance ? [`No read is possible yet: ${hindrance.message}`] : []),
  ];
}

async function deviceNotes(store: Store): Promise<string[]> {
  const { listed } = store.configuration.devices;
  const stateOf = (name: string): ListedState => store.parameters.listed[name] ?? NOT_SEEN;
  const haveAnswered = (): boolean =>
    listed.every(({ name }) => stateOf(name).seenMs ?? stateOf(name).fault);
  await store.changes.until(haveAnswered, { seconds: CONTROLLER_PATIENCE_SECONDS });
  const values = listed.map(({ name }) => `${name} ${wordFor(stateOf(name))}`);
  const faults = listed.flatMap(({ name }) => stateOf(name).fault ?? []);
  return [
    ...(values.length > 0 ? [`Devices: ${values.join(', ')}`] : []),
    ...faults.map(({ text }) => `Attention: ${text}`),
  ];
}

/** The daemons must be running. */
export async function startNotes(store: Store): Promise<string[]> {
  const { camera, ports, controller } = store.configuration;
  const { saveFolder } = store.parameters.settings;
  const free = await freeBytesIn(saveFolder, FOLDER_PATIENCE_SECONDS).catch(() => undefined);
  return [
    `${productName} runs ${camera.title}${controller.isConnected ? '' : ' (simulated)'}`,
    `Command port ${ports.command}, data port ${ports.data}, console port ${ports.web}; files go to ${saveFolder}`,
    ...(free === undefined ? [] : [`Free disk space: ${formatBytes(free)}`]),
    ...iceNotes(store.configuration),
    ...(await Promise.all([controllerNotes(store), deviceNotes(store)])).flat(),
  ];
}
