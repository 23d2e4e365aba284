import { describe, expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { startSmall } from '../support/instance.js';
import { borrowInRealTime, borrowSmall } from '../support/shared.js';
import { typedVariants } from '../support/variants.js';

const write = (home, name, ...lines) =>
  home.write(`GEIRS/MACROS/${name}.mac`, `${lines.join('\n')}\n`);

describe('macros', () => {
  test('are found in the macro path first, and name themselves in TPLNAME', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    write(home, 'go', 'object general', 'read', 'save');
    home.write('mine/go.mac', '# mine\n\nobject "No #1" # a remark; quit\nread ; save\n');
    await geirs.send('macro go; sync; set macropath ~/mine; macro go.mac; sync; read; save; sync');
    expect(home.headers().map(({ OBJECT, TPLNAME }) => [OBJECT, TPLNAME])).toEqual([
      ['general', 'go.mac'],
      ['No #1', 'go.mac'],
      ['No #1', ''],
    ]);
    expect(await geirs.error('macro none')).toMatch(/E_fopen.*no macro 'none' in .*mine/);
  });

  test('nest five levels deep; one that calls itself ends at the limit', async () => {
    const geirs = await borrowSmall();
    const path = write(geirs.home, 'self', 'counter DITH_NO incr', 'macro self');
    expect(await geirs.error('macro self; sync')).toContain(
      `${path} line 2: 'macro self': macros are nested deeper`,
    );
    expect(await geirs.send('counter DITH_NO')).toBe('counter: DITH_NO 5');
  });

  test('stop at the first error, of a line or of a job', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    const inner = write(home, 'inner', 'crep 2', '', 'itime 2,5', 'crep 3');
    write(home, 'outer', 'repeat 2 macro inner', 'crep 4');
    expect(await geirs.error('macro outer; sync')).toContain(
      `(E_syntax=2) macro failed: ${inner} line 3`,
    );
    expect(await geirs.send('crep')).toBe('crep: 2');
    home.hook('QueueAFiles', 'rmdir ~/DATA');
    write(home, 'job', 'read', 'save', 'sync', 'crep 5');
    expect(await geirs.error('macro job; sync')).toMatch(/E_fopen.*job\.mac line 3.*save failed/);
    expect(await geirs.send('crep')).toBe('crep: 2');
  });

  test('exit leaves one file, and warnings reach the next sync', async () => {
    const geirs = await borrowSmall();
    write(geirs.home, 'inner', 'counter POINT_NO incr 10 20', 'exit', 'quit');
    write(
      geirs.home,
      'outer',
      'repeat 3 macro INNER',
      'sleep 0.01',
      'sync',
      'counter POINT_NO decr',
    );
    expect(await geirs.send('macro outer; sync; counter POINT_NO')).toMatch(
      /^Attention: .*inner\.mac line 1: surplus.*20\ncounter: POINT_NO 29$/,
    );
  });

  test('pause, continue and abort', async () => {
    const geirs = await borrowInRealTime();
    write(
      geirs.home,
      'long',
      'pause',
      'itime 500',
      'read',
      'sync',
      'crep 2',
      'sleep 500',
      'crep 3',
    );
    await geirs.send('macro long');
    await expect.poll(() => geirs.send('status macro')).toMatch(/line 2 \(paused\)/);
    await geirs.send('continue');
    await geirs.untilFrames(1);
    await geirs.send('abort -r');
    await expect.poll(async () => (await geirs.status()).macro.line).toBe(6);
    await geirs.send('abort -m');
    expect(await geirs.status()).toMatchObject({ jobs: [], macro: null, crep: 2 });
    expect(await geirs.send('pause')).toContain('Attention: no macro is running');
  });

  test('repeat waits for each job, and abort ends it', async () => {
    const geirs = await borrowInRealTime();
    expect(await geirs.send('itime 0.05; repeat 3 read; status state; counter EXPO_NO')).toMatch(
      /idle\ncounter: EXPO_NO 4$/,
    );
    const repeating = geirs.send('itime 500; repeat 9 read');
    const other = await geirs.connect();
    await expect.poll(() => other.send('counter EXPO_NO')).toContain('5');
    await other.send('abort');
    expect(await repeating).toContain('repeat was aborted in round 2 of 9');
    expect(await geirs.error('repeat 100001 read')).toContain('E_range');
  });

  test('give the same result however their file was typed', async () => {
    const geirs = await borrowSmall();
    const clean = `# Größe\ncrep 3\nobject "Café; d'été"\nfits MOOD = 'calm' / sea\ncounter DITH_NO set 7\n`;
    for (const [name, bytes] of Object.entries(typedVariants(clean))) {
      geirs.home.write('GEIRS/MACROS/typed.mac', bytes);
      await geirs.send('crep 1; object none; fits clear; counter DITH_NO clear; macro typed; sync');
      const { OBJECT, MOOD, NEXP, DITH_NO } = (await geirs.expose('-i')).header;
      expect([OBJECT.toLowerCase(), MOOD.toLowerCase(), NEXP, DITH_NO], name).toEqual([
        "cafe; d'ete",
        'calm',
        3,
        7,
      ]);
    }
  });

  test('may run shell commands, as the local socket may; TCP may only if allowed', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    for (const line of ['system touch no', 'repeat 1 system touch no', 'crep; SYS touch no']) {
      expect(await geirs.error(line)).toMatch(/E_denied.*GEIRS_ALLOW_SYSTEM/);
    }
    write(home, 'touch', 'system touch by-macro');
    await geirs.send('macro touch; sync');
    expect((await home.run('geirs_cmd_sidecar', ['system "ls; sleep 3 &"'])).stdout).toBe(
      'by-macro\n',
    );
    const allowed = await startSmall('sidecar', { GEIRS_ALLOW_SYSTEM: '1' });
    expect(await allowed.error('system echo broken >&2 && exit 3')).toMatch(/exit code 3: broken$/);
  });

  test('that we ship take darks, flats and a linearity series', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    await geirs.send('macro darks; sync; macro flats; sync; itime 400; macro linearity; sync');
    const count = (kind) => home.headers().filter(({ OBJECT }) => OBJECT === kind).length;
    expect([count('dark'), count('flat'), count('linearity')]).toEqual([3, 10, 90]);
    expect(home.headers()[2]).toMatchObject({ ITIME: 60, NAXIS3: 5, TPLNAME: 'darks.mac' });
    await expectValidFits(...home.files().map((name) => home.path('DATA', name)));
    expect(await home.shell(`geirs_MChk ${root}/macros/*.mac`)).toMatchObject({
      status: 0,
      stdout: '',
    });
  });
});

describe('with no instance', () => {
  test('geirs_MChk names the file and line of every fault, in called macros too', async () => {
    const home = await Home.create();
    const inner = write(home, 'inner', 'subwin auto 1 1 1 5', 'macro inner');
    const path = home.write(
      'top.mac',
      'read\nsave -zC # joined\nrepeat 2 itime x\nmacro inner\nfits BITPIX = 8\nmacro gone\n',
    );
    const { status, stdout } = await home.run('geirs_MChk', ['top.mac']);
    expect(status).toBe(1);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => line.split(': ')[0]),
    ).toEqual([`${path}:2`, `${path}:3`, `${inner}:1`, `${inner}:2`, `${path}:5`, `${path}:6`]);
  });

  test('geirs_MItime sums itime times crep over the reads', async () => {
    const home = await Home.create();
    write(home, 'pair', 'read', 'itime 10', 'crep 2', 'read', 'exit', 'read');
    write(home, 'night', 'read', 'itime 5', 'repeat 3 read', 'repeat 4 macro pair', 'quit', 'read');
    const total = 1.3 + 3 * 5 + (5 + 20) + 3 * 40;
    expect((await home.run('geirs_MItime.pl', ['-q', 'night.mac'])).stdout).toBe(
      `total: ${total} s\n`,
    );
    expect((await home.run('geirs_MItime', ['night'])).stdout).toContain('night.mac:3: 15 s\n');
    write(home, 'self', 'macro self');
    expect(await home.run('geirs_MItime', ['self'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('self.mac:1'),
    });
  });
});

test('geirs_MChk remarks on a command whose answer nobody sees, and passes the macro', async () => {
  const home = await Home.create();
  home.write('asks.mac', 'status\nread\nls\nsync\n');
  const { status, stdout, stderr } = await home.run('geirs_MChk', ['asks.mac']);
  expect([status, (stdout + stderr).match(/\d(?=: '\w+': Attention: in a macro)/g)]).toEqual([
    0,
    ['1', '3'],
  ]);
});
