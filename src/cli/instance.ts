// `geirs status` and `geirs stop`.
import { createInterface } from 'node:readline';
import type { GeirsClient } from '../client/client.js';
import { QUITTING_FILE, readInstanceRecord } from '../config/state-folder.js';
import { describeExposure, findLeftovers } from '../store/leftovers.js';
import { runningManagerPid } from '../store/segments.js';
import { counted } from '../support/text.js';
import { endsWithin, poll } from '../support/waiting.js';
import { connectTo } from './send.js';
import { askStatus, describeJobs, lossAtQuit, type Status } from './state-words.js';

const ANSWER_SECONDS = 10;
const NOT_RUNNING = 'GEIRS is not running for this user';

/** Undefined if no instance runs. */
async function withInstance<Result>(
  work: (client: GeirsClient) => Promise<Result>,
): Promise<Result | undefined> {
  if (runningManagerPid() === 0) return undefined;
  const client = await connectTo({ local: true });
  return work(client).finally(() => client.close());
}

async function statusInTime(client: GeirsClient): Promise<Status> {
  const status = askStatus(client);
  if (await endsWithin(status, ANSWER_SECONDS)) return status;
  throw new Error("the command server does not answer; 'geirs doctor' says more");
}

function describeSaving({ saveState, saving }: NonNullable<Status['exposure']>): string {
  if (saving) return 'being saved';
  return saveState === 'failed' ? "its save failed; 'save' tries again" : saveState;
}

function describeStatus(status: Status): string {
  const { exposure, ctype, reads, itime, crep, hindrance } = status;
  const rows = {
    Instrument: `${status.instrument}${status.simulated ? ' (simulated)' : ''}`,
    State: describeJobs(status) || 'idle',
    Ready: hindrance === undefined ? null : hindrance === null ? 'yes' : `no, ${hindrance}`,
    Readout: `${ctype} with ${counted(reads, 'frame')} a cycle, itime ${itime.toFixed(3)} s, crep ${crep}`,
    Object: status.object,
    Filter: status.filter,
    Exposure:
      exposure &&
      `${exposure.state}, ${exposure.frames} of ${exposure.framesExpected} frames, ${describeSaving(exposure)}`,
    'Last file': status.last,
    'Next file': `${status.next}${status.autosave ? ' (autosave is on)' : ''}`,
  };
  return Object.entries(rows)
    .flatMap(([title, text]) => (text === null ? [] : `${title.padEnd(12)}${text}`))
    .join('\n');
}

/** Returns the exit status. */
export async function showStatus(asJson: boolean): Promise<number> {
  const status = await withInstance(statusInTime);
  if (status) console.log(asJson ? JSON.stringify(status) : describeStatus(status));
  else console.error(`${NOT_RUNNING}; 'geirs start <instrument>' starts it`);
  return status ? 0 : 2;
}

export async function showDataServer(wantedPort: number | undefined): Promise<void> {
  const reply = await withInstance((client) => client.send('get DATAIPPORT'));
  if (!reply) throw new Error(`${NOT_RUNNING}; its start also starts the data server`);
  const place = `data server runs on port ${reply.value}`;
  if (wantedPort !== undefined && wantedPort !== Number(reply.value))
    throw new Error(`the ${place}; for port ${wantedPort}, start GEIRS with that CAMDATAPORT`);
  console.log(`The ${place}`);
}

async function isConfirmed(): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.on('close', () => resolve('')).question('Stop all the same? [no]: ', resolve);
  });
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

/** A script cannot be asked, so it is only told. A person is asked again if more has happened meanwhile. */
async function mayStop(): Promise<boolean> {
  for (let agreed = ''; ;) {
    const status = await withInstance(statusInTime);
    const loss = status && lossAtQuit(status);
    const stakes = `${loss} ${status?.exposure?.id}`;
    if (loss === undefined || stakes === agreed) return true;
    console.error(`Attention: ${loss}`);
    if (!process.stdin.isTTY || !process.stderr.isTTY) return true;
    if (!(await isConfirmed())) return false;
    agreed = stakes;
  }
}

/** Returns the exit status, once the instance has ended. */
export async function stopInstance(): Promise<number> {
  const isQuitting = (): boolean => readInstanceRecord(QUITTING_FILE) !== undefined;
  const pid = runningManagerPid();
  if (pid === 0) {
    console.log(NOT_RUNNING);
    return 0;
  }
  if (!isQuitting()) {
    if (!(await mayStop())) return 1;
    await withInstance((client) => client.send('quit'));
  }
  const endsIn = async (seconds: number): Promise<boolean> =>
    (await poll(runningManagerPid, (now) => now !== pid, { seconds, everySeconds: 0.05 })) !== pid;
  if (!(await endsIn(3))) console.error('Waiting for saves and hooks to end ...');
  await endsIn(Infinity);
  for (const exposure of (runningManagerPid() === 0 && findLeftovers()?.exposures) || [])
    console.error(`Attention: ${describeExposure(exposure)} is left for the next start`);
  console.log('GEIRS has stopped');
  return 0;
}
