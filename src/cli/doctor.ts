import { once } from 'node:events';
import { accessSync, constants, existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { framesThatFit } from '../camera/capacity.js';
import { detectorOf } from '../camera/detector.js';
import { rectOf } from '../camera/geometry.js';
import { parseInstrument } from '../config/camera.js';
import { resolveTyped } from '../config/folders.js';
import { segmentPath } from '../config/segment-names.js';
import { readInstanceRecord } from '../config/state-folder.js';
import { controllers } from '../controllers/table.js';
import { listenOnPort } from '../daemon/listen.js';
import { silentLog } from '../daemon/log.js';
import { orderRoe } from '../daemon/roe-link.js';
import { onDisk, unprotectedDiskWarnings, withinDiskTimeout } from '../disk/calls.js';
import { freeBytesIn, statusOf } from '../disk/inspect.js';
import { configurationFromEnvironment, type Configuration } from '../store/configuration.js';
import { unusedSettings } from '../store/unused-settings.js';
import { failureOf, reasonOf } from '../support/errors.js';
import { formatBytes } from '../support/numbers.js';
import { childrenOf } from '../support/processes.js';
import { endsWithin } from '../support/waiting.js';
import { deviceChecks } from './device-checks.js';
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
  while (!(await statusOf(existing))) existing = dirname(existing);
  if (!(await statusOf(existing))?.isFolder)
    fail(`${existing} is no folder; move it, or change ${setting}`);
  await withinDiskTimeout(existing, () => onDisk((disk) => disk.requireWritable(existing))).catch(
    (error: unknown) =>
      fail(`${existing}: ${reasonOf(error)}; change its permissions, or ${setting}`),
  );
  const free = (await freeBytesIn(existing)) ?? 0;
  if (free < LOW_DISK_BYTES)
    fail(`${folder} has only ${formatBytes(free)} free; make room, or change ${setting}`);
  return `${folder}, ${formatBytes(free)} free`;
}

function checkMemory({ camera, bufferBytes }: Configuration): string {
  const frames = framesThatFit({ regions: [rectOf(detectorOf(camera))] }, bufferBytes);
  if (frames < 2)
    fail("it cannot hold one image; raise CAMSHMSZ, or 'mount -o remount,size=8G /dev/shm'");
  return `${frames} full frames for each exposure`;
}

async function checkPorts({ ports, access }: Configuration): Promise<string> {
  const variables = { command: 'CAMSERVERPORT', data: 'CAMDATAPORT', web: 'GEIRS_WEB_PORT' };
  for (const name of ['command', 'data', 'web'] as const) {
    const server = createServer();
    await listenOnPort(server, access, ports[name], variables[name]);
    await once(server.close(), 'close');
  }
  return `${Object.values(ports).join(', ')} are free on ${access.address}`;
}

async function ask(line: string): Promise<string> {
  const client = await connectTo({ local: true });
  return (await client.send(line).finally(() => client.close())).text;
}

async function askDataServer(host: string): Promise<void> {
  const port = Number((await ask('get DATAIPPORT')).split(' ').at(-1));
  // A client that GEIRS_ALLOW leaves out is dropped, which is a sign of life too.
  const socket = connect(port, host).on('error', () => undefined);
  await new Promise((resolve) => socket.end('q\n').resume().on('close', resolve));
}

async function checkDaemons(manager: number): Promise<string> {
  const proc = (pid: number, name: string): string =>
    readFileSync(`/proc/${pid}/${name}`, 'latin1');
  if (/\) [Tt] /.test(proc(manager, 'stat')))
    fail(`geirs_shmmanager is stopped, and replaces no daemon; send it 'kill -CONT ${manager}'`);
  const titles = childrenOf(manager).map((pid) => proc(pid, 'cmdline').split('\0')[0]);
  const missing = ['geirs_cmdServer', 'geirs_roe', 'geirs_dataServer'].filter(
    (title) => !titles.includes(title),
  );
  if (missing.length > 0)
    fail(
      `${missing.join(' and ')} is not running; see manager.log and crash.log, then save, 'quit' and start again`,
    );
  const exposure = ask('status exposure');
  const answers = {
    geirs_cmdServer: exposure,
    geirs_roe: orderRoe({ kind: 'hello' }),
    geirs_dataServer: askDataServer(readInstanceRecord()?.host ?? '127.0.0.1'),
  };
  const all = Promise.allSettled(Object.values(answers));
  await endsWithin(all, ANSWER_SECONDS);
  for (const [title, answer] of Object.entries(answers)) {
    if (!(await endsWithin(answer, 0)))
      fail(
        `${title} does not answer; the manager replaces it within 10 s, and manager.log says so`,
      );
    await answer;
  }
  return exposure;
}

function checkPrograms({ folders, devices: { telescope, listed } }: Configuration): string {
  const { folder = null, queryScript = '' } = telescope ?? {};
  const scripts = join(folders.home, 'scripts');
  const programs = [
    ...(existsSync(scripts) ? readdirSync(scripts) : [])
      .filter((name) => /^Queue.?Files$/.test(name))
      .map((name) => join(scripts, name)),
    ...listed.flatMap(({ way }) =>
      way.kind === 'program' && way.program.includes('/') ? way.program : [],
    ),
    ...(folder !== null
      ? ['t_posit', 't_coord_system', 't_offset', 't_dfocus', queryScript]
          .filter((name) => name !== '')
          .map((name) => resolveTyped(folder, name))
      : []),
  ];
  for (const path of programs) {
    requireAccess(path, constants.X_OK, "put it there, and 'chmod +x' it");
    if (/^#!.*\r/.test(readFileSync(path, 'latin1').slice(0, 200)))
      fail(`${path} has CR LF line ends; convert it with dos2unix`);
  }
  return `${programs.length} can be run`;
}

/** Only with `--connect` does the doctor speak to a device. */
async function controllerChecks(
  configuration: Configuration,
  isRunning: boolean,
  connects: boolean,
): Promise<Record<string, Check>> {
  const { name, isConnected, setup } = configuration.controller;
  const { title } = controllers[name];
  // A running instance holds the connection, and some controllers take only one.
  const askInstance = async (): Promise<string> =>
    (
      await orderRoe({ kind: 'greet' }).catch((error: unknown) => {
        if (failureOf(error).kind === 'busy')
          return { greeting: 'it is reading, and is not disturbed' };
        throw error;
      })
    ).greeting ?? '';
  if (!isConnected) {
    const greet = isRunning
      ? askInstance
      : () => fail('CAMPORT is not set, so none can be greeted');
    return connects && configuration.devices.listed.length === 0 ? { Controller: greet } : {};
  }

  const driver = await controllers[name].driver(setup, configuration, silentLog());
  return {
    [`Files for the ${title}`]: () => driver.checkFiles(),
    ...driver.hostChecks?.(),
    ...(connects && { Controller: isRunning ? askInstance : () => driver.greet() }),
  };
}

async function checksFor(
  configuration: Configuration,
  connects: boolean,
): Promise<Record<string, Check>> {
  const { runningManagerPid } = await import('../store/segments.js');
  const leftovers = await import('../store/leftovers.js');
  const { settingsFile } = await import('../store/settings-file.js');
  const { defaultSettings } = await import('../store/parameters.js');
  const { folders } = configuration;
  const manager = runningManagerPid();
  return {
    'Save folder': async () =>
      checkFolder(
        (
          await settingsFile
            .read(defaultSettings(configuration))
            .catch((error: unknown) =>
              fail(
                `settings.json cannot be used (${reasonOf(error)}); the next start sets it aside`,
              ),
            )
        ).saveFolder,
        "'set savepath'",
      ),
    'Log folder': () => checkFolder(folders.log, 'CAMLOG'),
    'Temporary folder': () => checkFolder(folders.temporary, 'TMPDIR'),
    'Shared memory': () => {
      const [foreign] = leftovers.describeForeignSegments(manager === 0);
      if (foreign !== undefined) fail(foreign);
      if (manager !== 0 && !existsSync(segmentPath('parameters')))
        fail(
          "its names were removed, as at a log-out; the instance works on, but run 'loginctl enable-linger'",
        );
      return checkMemory(configuration);
    },
    'Dead disks': async () => {
      const [warning] = await unprotectedDiskWarnings();
      return warning === undefined ? 'one would hold up only its own saves' : fail(warning);
    },
    'Hooks and scripts': () => checkPrograms(configuration),
    ...(await controllerChecks(configuration, manager !== 0, connects)),
    ...(connects && deviceChecks(configuration, tmpdir(), manager === 0 ? undefined : ask)),
    ...(manager === 0
      ? {
          Ports: () => checkPorts(configuration),
          Leftovers: () =>
            leftovers.findLeftovers()?.exposures.length
              ? fail("the last run has left an unsaved exposure; start GEIRS and send 'save'")
              : 'no unsaved exposure',
        }
      : { Instance: () => checkDaemons(manager) }),
  };
}

/** Returns the exit status. The native core is loaded late, since it may be what is broken. */
export async function doctor(
  instrument = readInstanceRecord()?.instrument ?? 'sidecar',
  connects = false,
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
    checks = await checksFor(configuration, connects);
    for (const unused of await unusedSettings(configuration)) console.log(`note     ${unused}`);
    return `valid for ${configuration.camera.title}${configuration.controller.isConnected ? '' : ' (simulated)'}`;
  });
  for (const [name, check] of Object.entries(checks)) await report(name, check);
  return Number(problems > 0);
}
