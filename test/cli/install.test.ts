// What scripts/install leaves under a prefix, once the build is done.
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { Home, root } from '../support/home.js';
import { startIn } from '../support/instance.js';

const install = (home, prefix = home.path('.local')) =>
  home.run(process.execPath, [`${root}/scripts/copy-to-prefix.js`, prefix]);

async function homeWithoutGeirs() {
  const home = await Home.create();
  home.env.PATH = `${home.path('.local/bin')}:${dirname(process.execPath)}:/usr/bin:/bin`;
  return home;
}

test('an installation has geirs on the PATH and its man page, and is upgraded while it runs', async () => {
  const home = await homeWithoutGeirs();
  home.write('.local/bin/fits2csv', 'mine');
  expect((await install(home)).stdout).toMatch(/^Attention: .* stay: fits2csv\nInstalled .*\n$/);
  expect((await home.run('man', ['geirs'])).stdout).toContain('doctor');
  const geirs = await startIn(home, 'luci1');
  home.write('.local/lib/geirs/admin/obsolete', '');
  expect((await install(home)).status).toBe(0);
  expect([home.files('.local/lib'), home.read('.local/lib/geirs/admin/obsolete')]).toEqual([
    ['geirs'],
    undefined,
  ]);
  await geirs.send('subwin auto 1 1 1 32 16; idlemode break');
  expect((await geirs.expose()).header.GAIN).toBe(2.21);
  expect([(await home.run('geirs', ['stop'])).status, home.read('.local/bin/fits2csv')]).toEqual([
    0,
    'mine',
  ]);
});

test('a prefix that cannot be written is refused before the build', async () => {
  const home = await Home.create();
  expect(await home.run(`${root}/scripts/install`, [home.write('file', '')])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Give a prefix of your own'),
  });
});

test("the client's types pass a strict compiler, without Node's types", async () => {
  const home = await Home.create();
  await install(home);
  mkdirSync(home.path('node_modules'));
  symlinkSync(home.path('.local/lib/geirs'), home.path('node_modules/geirs'));
  const use = (type) => `import { GeirsClient } from 'geirs';
    export const files: ${type} = (await (await GeirsClient.connect()).take()).files;`;
  home.write('right.mts', use('readonly string[]'));
  home.write('wrong.mts', use('number'));
  const flags = ['--strict', '--module', 'nodenext', '--noEmit', '--skipDefaultLibCheck'];
  const { stdout } = await home.run(`${root}/node_modules/typescript-7/bin/tsc`, [
    ...flags,
    'right.mts',
    'wrong.mts',
  ]);
  expect(stdout.match(/^\S+(?=\()/gm)).toEqual(['wrong.mts']);
});

test('a Node that is too old is named by the installation, the start and the doctor', async () => {
  const home = await Home.create();
  const older = "Object.defineProperty(process.versions, 'node', { value: '20.9.0' });";
  home.env.NODE_OPTIONS = `--require ${home.write('older.cjs', older)}`;
  for (const [program, ...args] of [
    [`${root}/scripts/install`],
    ['geirs', 'start', 'luci1'],
    ['geirs', 'doctor'],
  ]) {
    const { status, stdout, stderr } = await home.run(program, args);
    expect([status, stdout + stderr]).toEqual([
      1,
      expect.stringMatching(/needs (Node.js )?20.19 or later/),
    ]);
  }
});

test("no program keeps V8's compiled code, which another Node would crash on", () => {
  for (const name of readdirSync(`${root}/dist/programs`))
    expect(readFileSync(`${root}/dist/programs/${name}`, 'utf8'), name).not.toMatch(
      /cachedData|CompileCache/,
    );
});
