// A lab's work on each controller that holds its biases itself.
import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readLoadNote } from '../../src/store/load-note.js';
import { startLab } from '../support/emulator.js';
import { expectValidFits } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { startIn } from '../support/instance.js';
import { mean } from '../support/maths.js';

const WINDOW = 'subwin auto 1 101 101 64 64';
const volts = async (geirs, name) =>
  JSON.parse(await geirs.send(`json bias det1 ${name}`)).results[0].data.volts;

describe.each([
  ['macie', 'emulator.mcd', 'MCDSHA', '0040 0001'],
  ['archon', 'emulator.acf', 'ACFSHA', 'MOD4\\LVLC_V9=0.002'],
])('on the %s', (controller, file, checksumCard, otherLine) => {
  const pathIn = (geirs) => join(dirname(geirs.home.env.GEIRS_CONTROLLER_FILE), file);

  test('a bias is guarded, read back and written down, and the wells follow it', async () => {
    const geirs = await startLab(controller, {
      options: ['--scene', 'flat', '--ideal', '--flux', '9000'],
    });
    expect(await geirs.error('bias')).toContain('not loaded');
    await geirs.send(`init camera; ${WINDOW}; ctype rrr-mpia; itime 30`);
    for (const line of ['bias det1 DSUB -V 0.55', 'power off'])
      expect(await geirs.error(line), line).toMatch(/E_denied.*observer master/);
    await geirs.send('observer master');
    for (const [line, refusal] of Object.entries({
      'DSUB -V 1.01': 'from 0.3 to 1 V',
      'DSUB -V 0.29': 'from 0.3 to 1 V',
      'DSUB 1': 'volts only',
      'DSUB 0.55': 'volts need -V',
      'VRESET -V 0.3': 'has no limits',
      'VNONE -V 0.3': 'must be one of',
    }))
      expect(await geirs.error(`bias det1 ${line}`), line).toContain(refusal);
    expect(await volts(geirs, 'DSUB')).toBeCloseTo(1, 2);

    const checksum = createHash('sha256')
      .update(readFileSync(pathIn(geirs)))
      .digest('hex');
    const wellsPerVolt = [];
    for (const wanted of [0.45, 0.55, 0.9]) {
      await geirs.send(`bias det1 dsub -V ${wanted}`);
      const { header, pixels, path } = await geirs.expose();
      expect(header).toMatchObject({
        B_DSUB1: expect.closeTo(wanted, 2),
        B_VREST1: expect.closeTo(0.3, 2),
        [checksumCard]: checksum,
      });
      wellsPerVolt.push(mean(pixels) / (header.B_DSUB1 - header.B_VREST1));
      if (wanted === 0.9) await expectValidFits(path);
    }
    expect(wellsPerVolt.map((well) => well / wellsPerVolt[2])).toEqual(
      [1, 1, 1].map((one) => expect.closeTo(one, 1)),
    );

    await geirs.emulator.inject('stuck-bias');
    expect(await geirs.error('bias det1 DSUB -V 0.6')).toMatch(/E_refused.*(measured|holds)/);
    expect(await geirs.error('read')).toContain("'bias det1 DSUB' was not confirmed");
    await geirs.send('bias det1 DSUB -V 0.6; read -c');
    for (const line of ['bias det1 DSUB -V 0.5', 'power off', 'init camera'])
      expect(await geirs.error(line), line).toContain('E_busy');
    expect(await geirs.send('bias')).toMatch(/det1 DSUB 0.600\d V \(0.3 to 1 V\)/);
    await geirs.send('abort');

    expect(await geirs.send('power off')).toBe('power: off');
    expect(await geirs.status()).toMatchObject({
      ready: false,
      hindrance: expect.stringContaining("'power on'"),
    });
    expect(await geirs.error('read')).toContain('power is off');
    await geirs.send('power on');
    expect((await geirs.expose()).header.B_DSUB1).toBeCloseTo(0.6, 2);

    const [measured, metric] =
      controller === 'macie' ? ['V0 1.2 V', 'V0"} 1.2'] : ['DSUB_V 0.603 V', 'DSUB_V"} 0.603'];
    expect(await geirs.send('telemetry')).toContain(`telemetry: ${measured}\n`);
    for (const name of ['power', 'telemetry', ...(controller === 'macie' ? ['preamp'] : [])]) {
      const { results, text } = JSON.parse(await geirs.send(`json ${name}`));
      expect(text, name).toBe(await geirs.send(name));
      expect([null, text], name).not.toContain(results[0].data);
    }
    const metrics = await (await fetch(`http://127.0.0.1:${geirs.home.port + 2}/metrics`)).text();
    expect(metrics).toContain(`geirs_telemetry_volts{name="${metric}\n`);
  });

  test('a start takes the controller as it is, unless it cannot be sure', async () => {
    let geirs = await startLab(controller);
    const { home, emulator } = geirs;
    const restart = async (change = () => {}) => {
      await geirs.quit();
      await change();
      geirs = await startIn(home);
      await geirs.send(WINDOW);
      return geirs.startOutput;
    };
    const limit = (volts) =>
      home.write(`GEIRS/admin/${controller}.sidecar`, `limits.VRESET = ${volts}`);
    limit('0.2 0.5');
    await geirs.send('init camera; observer master; bias det1 DSUB -V 0.55');
    const said = emulator.output().length;
    expect(await restart()).toMatch(/used as it is: .*DSUB 0.5[45]\d\d V/);
    expect((await geirs.expose()).header.B_DSUB1).toBeCloseTo(0.55, 2);
    expect(emulator.output().slice(said)).not.toMatch(/power|applied|loaded|bias|detector/);

    await geirs.send('observer master; bias det1 VRESET -V 0.45');
    const beyond = /VRESET at 0.4[45]\d\d V, beyond its limits of 0.2 to 0.4 V/;
    expect(await restart(() => limit('0.2 0.4'))).toMatch(beyond);
    expect((await geirs.status()).hindrance).toMatch(beyond);
    for (const line of ['read', 'observer master; power off; power on'])
      expect(await geirs.error(line), line).toMatch(beyond);
    expect(await geirs.send('power')).toBe('power: off');
    await geirs.send('bias det1 VRESET -V 0.35; power on; read; sync');

    const note = home.read('.geirs/controller.json');
    expect(await restart(() => appendFileSync(pathIn(geirs), `${otherLine}\n`))).toMatch(
      /not loaded; 'init camera'.*with another (acf|microcode)/,
    );
    await geirs.send('init camera');
    expect(await volts(geirs, 'DSUB')).toBeCloseTo(1, 2);

    // The note is right about the files, but somebody else has loaded the controller since.
    const ours = JSON.parse(home.read('.geirs/controller.json'));
    ours.findings.digest = JSON.parse(note).findings.digest;
    expect(await restart(() => home.write('.geirs/controller.json', JSON.stringify(ours)))).toMatch(
      /another (configuration|microcode) than GEIRS has loaded; send 'init camera'/,
    );
    expect(await geirs.error('read')).toContain("send 'init camera'");
  });

  test('init camera reads the site files anew, and a flawed one changes nothing', async () => {
    const geirs = await startLab(controller);
    const write = (text) => geirs.home.write(`GEIRS/admin/${controller}.sidecar`, text);
    await geirs.send(`init camera; observer master; ${WINDOW}`);
    write('limits.vreset = 0.4 0.2');
    expect(await geirs.error('init camera')).toMatch(
      /line 1: limits.vreset must be the lowest and/,
    );
    await geirs.send('read; sync');
    write('limits.VREST = 0.2 0.4');
    expect(await geirs.error('init camera')).toContain('limits.VREST names no bias');
    write('limits.VRESET = 0.1 0.2');
    expect(await geirs.error('init camera')).toMatch(
      /could harm the detector: it has VRESET at 0.[23]/,
    );
    await geirs.send('read; sync');
    expect(geirs.home.read('.geirs/controller.json')).toContain('digest');
    write('LIMITS.vreset = 0.2 0.6 # from the data sheet');
    geirs.home.write('GEIRS/admin/instrument.sidecar', 'chipType = H2RG');
    expect(await geirs.send('init camera')).toMatch(/^Attention.*instrument.sidecar has changed/);
    await geirs.send('bias det1 DSUB -V 0.5; bias det1 VRESET -V 0.4');
    expect(await geirs.error('bias det1 DSUB -V 0.35')).toContain('must not be below VRESET');
  });
});

test("the gain follows the preamplifiers' code, in the pixels and in the header", async () => {
  const geirs = await startLab('macie', {
    options: ['--scene', 'flat', '--ideal', '--flux', '400'],
  });
  await geirs.send(`init camera; ${WINDOW}; itime 5; observer master`);
  for (const [code, decibels] of [
    [8, 12],
    [11, 18],
    [1, 0],
  ]) {
    expect(await geirs.send(`preamp ${code}`)).toBe(`preamp: ${code} (${decibels} dB)`);
    const { header, pixels } = await geirs.expose();
    expect(header).toMatchObject({ ASICGAIN: code, PREAMPDB: decibels });
    expect(header.EGAIN1).toBeCloseTo(2 / 10 ** ((decibels - 12) / 20), 4);
    expect((mean(pixels) * header.EGAIN1) / header.EXPTIME).toBeCloseTo(400, 0);
  }
});

test('a note of format 1 is read', async () => {
  const note = await readLoadNote('archon', join(root, 'test/samples/controller-1.json'));
  expect(note).toMatchObject({
    recipe: { serialWords: '[]' },
    findings: { digest: 42 },
    unconfirmed: [],
  });
});

test("the manual's bias sweep works as it stands", async () => {
  const [, section] = /## A bias sweep(.*?)\n## /s.exec(
    readFileSync(`${root}/docs/tuning.md`, 'utf8'),
  );
  const home = await Home.create();
  const { stdout } = await home.shell(
    `exec 2>&1\n${section.match(/^ {4}.*/gm).join('\n')}\nkill $!`,
  );
  const wells = [...stdout.matchAll(/^median.* ([\d.]+)$/gm)].map(([, adu]) => Number(adu));
  expect(wells, stdout).toHaveLength(5);
  expect(wells.filter((well, at) => well < (wells[at - 1] ?? 0) + 5000)).toEqual([]);
  expect(home.headers().map((header) => header.B_DSUB1)).toEqual([0.4, 0.5, 0.6, 0.7, 0.8]);
});
