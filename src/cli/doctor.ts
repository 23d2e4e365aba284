import { once } from 'node:events';
import { accessSync, constants, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { framesThatFit } from '../camera/capacity.js';
import { defaultReadout, planReadout } from '../camera/readout-plan.js';
import { readInstanceRecord } from '../client/instance.js';
import {
  configurationFromEnvironment,
  parseInstrument,
  type Configuration,
} from '../config/configuration.js';
import { listenOnPort } from '../daemon/listen.js';
import { formatBytes, freeBytesIn } from '../support/disk.js';
import { reasonOf } from '../support/errors.js';
import { sleep } from '../support/waiting.js';
import { connectTo } from './send.js';

/** Returns what is well; throws what is not, and how to mend it. */
type Check = () => string | Promise<string>;

const LOW_DISK_BYTES = 2 ** 30;
const ANSWER_SECONDS = 3;

function fail(advice: string): never {
  throw new Error(advice);
}

function requireAccess(path: string, mode: number, advice: string): void {
  try {
    accessSync(path, mode);
  } catch (error) {
    fail(`${path}: ${reasonOf(error)}; ${advice}`);
  }
}

async function checkFolder(folder: string, setting: string): Promise<string> {
  let existing = folder;
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory())
    fail(`${existing} is no folder; move it, or change ${setting}`);
  requireAccess(existing, constants.W_OK, `change its permissions, or ${setting}`);
  const free = (await freeBytesIn(existing)) ?? 0;
  if (free < LOW_DISK_BYTES)
    fail(`${folder} has only ${formatBytes(free)} free; make room, or change ${setting}`);
  return `${folder}, ${formatBytes(free)} free`;
}

function checkMemory({ camera, bufferBytes }: Configuration): string {
  const frames = framesThatFit(planReadout(camera, defaultReadout(camera)), bufferBytes);
  if (frames < 2)
    fail("it cannot hold one image; raise CAMSHMSZ, or 'mount -o remount,size=8G /dev/shm'");
  return `${frames} full frames for each exposure`;
}

async function checkPorts({ ports, door }: Configuration): Promise<string> {
  const variables = { command: 'CAMSERVERPORT', data: 'CAMDATAPORT', web: 'GEIRS_WEB_PORT' };
  for (const name of ['command', 'data', 'web'] as const) {
    const server = createServer();
    await listenOnPort(server, door, ports[name], variables[name]);
    await once(server.close(), 'close');
  }
  return `${Object.values(ports).join(', ')} are free on ${door.address}`;
}

async function checkDaemons(pids: readonly number[]): Promise<string> {
  const titles = pids.map((pid) => readFileSync(`/proc/${pid}/cmdline`, 'latin1').split('\0')[0]);
  const missing = ['geirs_cmdServer', 'geirs_roe', 'geirs_dataServer'].filter(
    (title) => !titles.includes(title),
  );
  if (missing.length > 0)
    fail(
      `${missing.join(' and ')} is not running; see manager.log and crash.log, then save, 'quit' and start again`,
    );
  const client = await connectTo({ local: true });
  const done = new AbortController();
  const reply = await Promise.race([
    client.send('status exposure'),
    sleep(ANSWER_SECONDS, done.signal),
  ]);
  done.abort();
  client.close();
  return (
    reply?.text ??
    fail("geirs_cmdServer does not answer; end it with 'kill -9', which loses no frame")
  );
}

/** Files only: the doctor speaks to no device. */
function checkPrograms({ folders, rack, devices: { telescope } }: Configuration): string {
  const scripts = join(folders.home, 'scripts');
  const programs = [
    ...(existsSync(scripts) ? readdirSync(scripts) : [])
      .filter((name) => /^Queue.?Files$/.test(name))
      .map((name) => join(scripts, name)),
    ...(typeof telescope === 'object'
      ? ['t_posit', 't_coord_system', 't_offset', 't_dfocus'].map((name) =>
          join(telescope.folder, name),
        )
      : []),
  ];
  for (const path of programs) {
    requireAccess(path, constants.X_OK, "put it there, and 'chmod +x' it");
    if (/^#!.*\r/.test(readFileSync(path, 'latin1').slice(0, 200)))
      fail(`${path} has CR LF line ends; convert it with dos2unix`);
  }
  if (rack)
    requireAccess(
      rack.board.libraryPath,
      constants.R_OK,
      'install the PLX SDK, or set GEIRS_PLX_LIB',
    );
  return `${programs.length} can be run`;
}

async function checksFor(configuration: Configuration): Promise<Record<string, Check>> {
  const { runningManagerPid } = await import('../store/segments.js');
  const { findEstate } = await import('../store/adoption.js');
  const { storedSettings } = await import('../store/settings-file.js');
  const { defaultSettings } = await import('../store/parameters.js');
  const { childrenOf } = await import('./cleanup.js');
  const { folders } = configuration;
  const manager = runningManagerPid();
  return {
    'Save folder': async () =>
      checkFolder(
        (
          await storedSettings(defaultSettings(configuration)).catch((error: unknown) =>
            fail(`settings.json cannot be used (${reasonOf(error)}); the next start sets it aside`),
          )
        ).saveFolder,
        "'set savepath'",
      ),
    'Log folder': () => checkFolder(folders.log, 'CAMLOG'),
    'Temporary folder': () => checkFolder(folders.temporary, 'TMPDIR'),
    'Shared memory': () => checkMemory(configuration),
    'Hooks and scripts': () => checkPrograms(configuration),
    ...(manager === 0
      ? {
          Ports: () => checkPorts(configuration),
          Leftovers: () =>
            findEstate()
              ? fail("a run that died has left an unsaved exposure; start GEIRS and send 'save'")
              : 'no unsaved exposure',
        }
      : { Instance: () => checkDaemons(childrenOf(manager)) }),
  };
}

/** Returns the exit status. The native core is loaded late, since it may be what is broken. */
export async function doctor(
  instrument = readInstanceRecord()?.instrument ?? 'sidecar',
): Promise<number> {
  let problems = 0;
  const report = async (name: string, check: Check): Promise<void> => {
    try {
      console.log(`ok       ${name}: ${await check()}`);
    } catch (error) {
      console.log(`PROBLEM  ${name}: ${reasonOf(error)}`);
      problems++;
    }
  };
  let checks: Record<string, Check> = {};
  await report('Native core', () =>
    import('../native/addon.js').then(() => `loads in Node ${process.version}`),
  );
  if (problems > 0) return 1;
  await report('Environment and site files', async () => {
    const configuration = await configurationFromEnvironment(parseInstrument(instrument));
    checks = await checksFor(configuration);
    return `valid for ${configuration.camera.title}${configuration.rack ? '' : ' (simulated)'}`;
  });
  for (const [name, check] of Object.entries(checks)) await report(name, check);
  return Number(problems > 0);
}
