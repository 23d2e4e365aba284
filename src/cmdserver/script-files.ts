import { join } from 'node:path';
import { scriptFilePaths } from '../config/script-files.js';
import { LatestFile } from '../disk/latest-file.js';
import { LogFile, NEVER_FULL_BYTES } from '../disk/log-file.js';
import type { Exposure } from '../exposures/exposure.js';
import type { Store } from '../store/store.js';
import { reasonOf } from '../support/errors.js';
import { localSecond, localSecondWithZone } from '../support/local-time.js';

const PATIENCE_SECONDS = 0.5;

type Warn = (text: string) => void;

/** geirsLstAbort, geirsLstFile and the two lists of files. A failure to write them is only ever a warning. */
export class ScriptFiles {
  private readonly abortFlag: LatestFile;
  private readonly lastFile: LatestFile;
  private readonly saveLog: LogFile;
  private readonly writtenList: LogFile;

  constructor({ configuration: { folders, camera } }: Store) {
    const paths = scriptFilePaths(folders);
    this.abortFlag = new LatestFile(paths.abort);
    this.lastFile = new LatestFile(paths.lastFile);
    const logPath = join(folders.log, `save_${camera.site}.log`);
    this.saveLog = new LogFile(logPath, undefined, NEVER_FULL_BYTES);
    this.writtenList = new LogFile(paths.written, undefined, NEVER_FULL_BYTES);
  }

  async flagAbort(warn: Warn): Promise<void> {
    await this.abortFlag
      .write(`${localSecond(Date.now())}\n`, PATIENCE_SECONDS)
      .catch((error: unknown) => warn(`scripts will not see this abort: ${reasonOf(error)}`));
  }

  async nameLastFile(path: string, warn: Warn): Promise<void> {
    await this.lastFile
      .write(`${path}\n`, PATIENCE_SECONDS)
      .catch((error: unknown) => warn(`geirsLstFile is out of date: ${reasonOf(error)}`));
  }

  /** Pipelines split the log's line at blanks, and take the seventh word for the path. */
  async noteFile(path: string, { camera, counters, plan }: Exposure, warn: Warn): Promise<void> {
    const facts = [camera.name, counters.EXPO_NO, plan.mode, plan.integrationSeconds.toFixed(6)];
    const add = (list: LogFile, name: string, start: string): Promise<void> => {
      list.append(`${start} ${path}\n`);
      return list
        .written(PATIENCE_SECONDS)
        .catch((error: unknown) => warn(`${name} lacks files: ${reasonOf(error)}`));
    };
    const nowMs = Date.now();
    await Promise.all([
      this.nameLastFile(path, warn),
      add(this.saveLog, 'the save log', `${localSecond(nowMs)} ${facts.join(' ')}`),
      add(this.writtenList, 'fitsGeirsWritten', localSecondWithZone(nowMs)),
    ]);
  }
}
