import { existsSync, renameSync, rmSync } from 'node:fs';
import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import type { Camera } from '../camera/instruments.js';
import { localAddressOf } from '../config/port-access.js';
import {
  INSTANCE_FILE,
  QUITTING_FILE,
  socketNames,
  statePath,
  TOKEN_FILE,
  transientFiles,
  type InstanceRecord,
} from '../config/state-folder.js';
import { setTemplatesAside } from '../config/template-files.js';
import { exitAfterLogging } from '../daemon/lifecycle.js';
import { openLog } from '../daemon/log.js';
import { programPath, type ProgramName } from '../daemon/programs.js';
import { onDisk, withinDiskTimeout } from '../disk/calls.js';
import { LogFile } from '../disk/log-file.js';
import { makeFolder } from '../disk/make-folder.js';
import { replaceFile } from '../disk/whole-file.js';
import { checkCalibration, detectorOfCamera } from '../reduce/calibration.js';
import { alarmsFile, carriedOver, type AlarmBook } from '../store/alarm-book.js';
import {
  configurationFromEnvironment,
  consoleAddress,
  type Configuration,
} from '../store/configuration.js';
import { markIdsUsed } from '../store/exposure-ids.js';
import { defaultParameters, defaultSettings } from '../store/parameters.js';
import { settingsFile } from '../store/settings-file.js';
import type { Store } from '../store/store.js';
import { explained, reasonOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { endsWithin } from '../support/waiting.js';
import { Child, type Invocation } from './child.js';
import { exportedVariables } from './exported-variables.js';
import { iceServerFor } from './ice-server.js';
import { copyInstallation } from './installation-copy.js';
import { FOLDER_PATIENCE_SECONDS, prepareSite, startNotes } from './start-notes.js';
import { runStartupMacro } from './startup-macro.js';
import { claimStore, failReads, releaseStore, type Ending } from './store-owner.js';

export interface Launch {
  readonly isForeground: boolean;
  readonly wantsIce: boolean;
  readonly onEnd: (exitCode: number) => void;
}

/** Returns what to warn of. GEIRS starts even if the log folder does not answer. */
async function makeFolders({ folders }: Configuration): Promise<string[]> {
  const make = (variable: string, folder: string): Promise<void> =>
    explained('fopen', `cannot create ${folder} (see ${variable})`, () => makeFolder(folder));
  await make('HOME', statePath());
  await chmod(statePath(), 0o700);
  await make('TMPDIR', folders.temporary);
  // GEIRS works without this folder, but users should see where their macros go.
  await makeFolder(join(folders.home, 'MACROS')).catch(() => undefined);
  const context = `cannot write in the log folder ${folders.log} (see CAMLOG and CAMHOME)`;
  const logFolder = explained('fopen', context, async () => {
    await makeFolder(folders.log);
    await onDisk((disk) => disk.requireWritable(folders.log));
  });
  if (!(await endsWithin(logFolder, FOLDER_PATIENCE_SECONDS)))
    return [`the log folder ${folders.log} does not answer, so nothing is logged until it does`];
  await logFolder;
  return [];
}

/** Where dying daemons' last words go: the terminal, or else crash.log. */
function crashOutput({ folders }: Configuration, isForeground: boolean): (text: string) => void {
  if (isForeground) return (text) => process.stderr.write(text);
  const file = new LogFile(join(folders.log, 'crash.log'));
  file.append('');
  process.on('uncaughtException', (error) => {
    file.append(`${error.stack ?? error.message}\n`);
    void exitAfterLogging(1);
  });
  return (text) => file.append(text);
}

async function requireSiteCalibration(camera: Camera): Promise<void> {
  const { calibration: path } = camera;
  if (path === undefined) return;
  const check = (): Promise<void> => checkCalibration(path, detectorOfCamera(camera));
  await withinDiskTimeout(path, check, FOLDER_PATIENCE_SECONDS).catch((error: unknown) => {
    throw new Error(
      `the instrument's site file names a calibration that cannot be used: ${reasonOf(error)}`,
    );
  });
}

/** Owns the shared memory and the other daemons. */
export class Manager {
  readonly notes: string[] = [];
  private readonly commandServer: Child;
  private readonly others: readonly Child[];
  private readonly lastWrites: (() => Promise<void>)[];
  private stopping: Promise<void> | undefined;

  private constructor(
    private readonly store: Store,
    private readonly log: Logger,
    private readonly launched: Launch,
    installation: string,
  ) {
    const events = {
      onQuit: () => void this.stop('quit'),
      onGivenUp: () => undefined,
      onOutput: crashOutput(store.configuration, launched.isForeground),
    };
    const { descriptors } = store;
    const daemon = (name: ProgramName): Invocation => ({
      // If Node has been moved or removed since the start, the kernel still has this process's own.
      get path() {
        return existsSync(process.execPath) ? process.execPath : '/proc/self/exe';
      },
      args: [programPath(name, installation), `${descriptors.length}`],
      descriptors,
      variables: exportedVariables(store.configuration, installation),
    });
    const ice = iceServerFor(store.configuration, installation);
    this.commandServer = new Child('geirs_cmdServer', daemon('cmdserver'), log, {
      ...events,
      onGivenUp: () => void this.stop('crash'),
    });
    this.others = [
      new Child('geirs_roe', daemon('roe'), log, {
        ...events,
        onEnd: (how) => {
          // A killed geirs_roe that hangs in the kernel would still accept orders on that socket.
          rmSync(statePath(socketNames.roe), { force: true });
          failReads(store, `geirs_roe ${how}`);
        },
      }),
      new Child('geirs_dataServer', daemon('dataserver'), log, events),
      ...(ice ? [new Child('geirs_iceServer', ice, log, events)] : []),
    ];
    this.lastWrites = [
      settingsFile.keep(() => store.parameters.settings, store.changes, log, 'at a change'),
    ];
  }

  /** Returns once commands are accepted. A start that fails leaves nothing behind but unsaved frames. */
  static async start(name: string, launch: Launch): Promise<Manager> {
    const configuration = await configurationFromEnvironment(name, launch.wantsIce);
    await requireSiteCalibration(configuration.camera);
    const folderWarnings = await makeFolders(configuration);
    const defaults = defaultSettings(configuration);
    const parameters = defaultParameters(configuration, defaults);
    const { store, notes: warnings } = await claimStore(configuration, parameters);

    warnings.push(...folderWarnings);
    let manager: Manager | undefined;
    try {
      const warn = (text: string): void => void warnings.push(text);
      store.update({
        settings: await settingsFile.load(defaults, warn),
        alarmBook: carriedOver(await alarmsFile.load(parameters.alarmBook, warn)),
      });
      warnings.push(...(await setTemplatesAside(configuration)));
      const installation = copyInstallation(warn);
      manager = new Manager(store, openLog(store, 'manager'), launch, installation);
      await manager.launch(warnings);
      return manager;
    } catch (error) {
      if (manager) await manager.shutDown('crash');
      else await releaseStore(store, 'crash');
      throw error;
    }
  }

  private async launch(warnings: string[]): Promise<void> {
    const { configuration } = this.store;
    const { camera, access, ports } = configuration;
    warnings.push(...(await prepareSite(this.store)));
    const starts = [this.commandServer, ...this.others].map((child) => child.start());
    // In this order, so that a taken command port is named before the data port beside it.
    for (const start of await Promise.allSettled(starts)) {
      if (start.status === 'rejected') throw start.reason;
    }
    // A start that fails leaves no file.
    const book = (): AlarmBook => this.store.parameters.alarmBook;
    this.lastWrites.push(alarmsFile.keep(book, this.store.changes, this.log, 'now'));
    const record: InstanceRecord = {
      instrument: camera.name,
      managerPid: process.pid,
      host: localAddressOf(access),
      commandPort: ports.command,
      webPort: ports.web,
    };
    await replaceFile(statePath(TOKEN_FILE), `${configuration.consoleToken}\n`, 0o600);
    await replaceFile(statePath(INSTANCE_FILE), JSON.stringify(record));

    const notes = [
      ...(await startNotes(this.store)),
      ...(await runStartupMacro(configuration)),
      ...warnings.map((text) => `Attention: ${text}`),
    ];
    for (const note of notes) this.log.info(note);
    // The console's address holds its token, so it is told but not logged.
    this.notes.push(...notes.toSpliced(2, 0, `Console: ${consoleAddress(configuration)}`));
  }

  stop(ending: Ending): Promise<void> {
    return (this.stopping ??= this.shutDown(ending).then(() => {
      this.launched.onEnd(ending === 'crash' ? 1 : 0);
    }));
  }

  private async shutDown(ending: Ending): Promise<void> {
    if (existsSync(statePath(INSTANCE_FILE)))
      renameSync(statePath(INSTANCE_FILE), statePath(QUITTING_FILE));
    // The command server stops first: it needs geirs_roe to end a read, and lets its saves finish.
    await this.commandServer.stop();
    await Promise.all([
      ...this.others.map((child) => child.stop()),
      ...this.lastWrites.map((write) => write()),
    ]);
    // The ids that were reserved and not used are free again. If that fails, they are skipped.
    const { lastSerial } = this.store.ledger;
    if (lastSerial > 0) await markIdsUsed(lastSerial).catch(() => undefined);
    for (const name of transientFiles) rmSync(statePath(name), { force: true, recursive: true });
    for (const note of await releaseStore(this.store, ending)) {
      this.log.warn(note);
      if (this.launched.isForeground) process.stderr.write(`Attention: ${note}\n`);
    }
    this.log.info('stopped');
  }
}
