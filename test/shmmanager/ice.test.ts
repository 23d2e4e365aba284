import { cpSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Home, root } from '../support/home.js';
import { Instance } from '../support/instance.js';
import { astropy } from '../support/python.js';

const CLIENT = `
import Ice, time
Ice.loadSlice('${root}/admin/Geirs.ice')
import Geirs
def connect(source='127.0.0.1', *options):
    ice = Ice.initialize(['--Ice.MessageSizeMax=0', *options])
    clients.append(ice)
    return Geirs.CameraPrx.checkedCast(ice.stringToProxy(f'geirs-svr:tcp -h 127.0.0.1 -p {args[0]} --sourceAddress {source}'))
def failure(call):
    try: call()
    except Exception as error: return getattr(error, 'reason', type(error).__name__)
clients = []
`;

async function startWithIce(env = {}) {
  const home = await Home.create(env);
  const { stdout, stderr } = await home.run('geirs_start_gen', ['-ice'], {
    env: { CAMERA: 'Nirvana' },
  });
  expect(stdout, stderr).toContain(`geirs-svr:tcp -h 127.0.0.1 -p ${home.port + 3}`);
  const python = (code) =>
    astropy(
      `${CLIENT}${code.replaceAll('\n    ', '\n')}\nfor ice in clients: ice.destroy()`,
      home.port + 3,
    );
  return { home, python };
}

test('an ICE client commands, owns its reads, aborts beside its own sync, and gets the image', async () => {
  const { home, python } = await startWithIce();
  const seen = await python(`
    camera, other = connect(), connect()
    seen = dict(early=failure(camera.newestImage), refused=camera.command('system true'), empty=camera.command(''))
    camera.command('subwin auto 1 11 21 30 20\\nobject mine\\nread\\nsync')
    image = camera.newestImage()
    other.command('object theirs; read; sync')
    data, header = fits.getdata(camera.command('save; last').split(': ')[-1], header=True)
    pixels = np.array(image.pixels).reshape(image.height, image.width)
    seen.update(own=header['OBJECT'], same=np.array_equal(pixels[20:40, 10:40], data) and data.any())
    camera.command('sim speed 1; itime 900; read')
    waiting = camera.commandAsync('sync')
    time.sleep(0.3)
    seen.update(waits=not waiting.done(), abort=camera.command('abort'), sync=waiting.result(9))
    answer(seen)`);
  expect(seen).toMatchObject({
    early: 'there is no exposure yet',
    refused: expect.stringMatching(/^ERROR.*not allowed over TCP/),
    empty: 'OK',
    own: 'mine',
    same: true,
    waits: true,
    sync: expect.stringContaining("ended by 'abort'"),
  });

  const geirs = await new Instance(home, undefined).connect();
  const [[, pid]] = home.processes((name) => name.endsWith('geirs_iceServer'));
  process.kill(pid, 'SIGKILL');
  await expect
    .poll(() => python("answer(connect().command('crep'))").catch(String))
    .toBe('crep: 1');
  await geirs.quit();
  expect(home.processes((name) => name.endsWith('geirs_iceServer'))).toEqual([]);
});

test('an ICE client owns its read while it is idle, and under a name also on a new connection', async () => {
  const { home, python } = await startWithIce();
  // The library's minute of patience is cut to two seconds.
  const seen = await python(`
    camera, other = connect('127.0.0.1', '--Ice.ACM.Client.Timeout=2'), connect()
    saved = lambda one: fits.getheader(one.command('save; last').split(': ')[-1])['OBJECT']
    camera.command('subwin auto 1 11 21 30 20; object idle; read; sync')
    other.command('object theirs; read; sync; save; sync')
    time.sleep(4)
    seen = [saved(camera)]
    named = camera.ice_context({'owner': 'supervisor'})
    named.command('object named; read; sync')
    other.command('read; sync')
    named.ice_getConnection().close(Ice.ConnectionClose.Gracefully)
    answer([*seen, saved(named), camera.ice_context({'owner': 'a; crep 7'}).command('crep')[:8], camera.command('crep')])`);
  expect(seen).toEqual(['idle', 'named', 'ERROR 2 ', 'crep: 1']);

  home.write('GEIRS/MACROS/typo.mac', 'itme 3\n');
  const syncs = await python(`
    camera = connect()
    camera.command('macro typo')
    answer([(camera.command('sync')[:5], time.sleep(0.1))[0] for _ in range(2)])`);
  expect(syncs, 'a failure is told once').toEqual(['ERROR', 'OK']);
});

test('the ICE server lets in only the networks of GEIRS_ALLOW, and names a port that is taken', async () => {
  const { home, python } = await startWithIce({ GEIRS_ALLOW: '127.0.0.4/30' });
  expect(
    await python(`
    answer([connect('127.0.0.7').command('crep'), *(failure(lambda: connect(one)) for one in ['127.0.0.1', '127.0.0.8'])])`),
  ).toEqual(['crep: 1', 'ConnectionLostException', 'ConnectionLostException']);
  const second = await Home.create({ CAMICEPORT: String(home.port + 3) });
  expect(await second.run('geirs_start_sidecar')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/CAMICEPORT.*in use/),
  });
});

test('without the library, -ice says what to install, and the rest starts', async () => {
  const home = await Home.create();
  for (const name of [
    'package.json',
    'dist/package.json',
    'dist/bin',
    'dist/programs',
    'build/Release',
  ])
    cpSync(`${root}/${name}`, home.path('copy', name), { recursive: true });
  symlinkSync(`${root}/admin`, home.path('copy/admin'));
  rmSync(home.path('copy/build/Release/geirs_iceServer'));
  expect(await home.run(home.path('copy/dist/bin/geirs_start_sidecar'), ['-ice'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Attention: there is no ICE server.*libzeroc-ice-dev/),
  });
});
