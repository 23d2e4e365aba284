import fc from 'fast-check';
import { expect, test } from 'vitest';
import { instrumentNamed } from '../../src/camera/instruments.js';
import { biasAdjustment, requireSafeFile } from '../../src/camera/tuning.js';
import { biasesIn } from '../../src/controllers/archon/biases.js';
import { preampIn, voltsIn, wordFor } from '../../src/controllers/macie/converters.js';
import { registerNames } from '../../src/controllers/macie/setup.js';
import { MacieTuner } from '../../src/controllers/macie/tuner.js';
import { hindranceOf } from '../../src/controllers/standing.js';

const bias = (name, volts, lowest?, highest?) => ({
  name,
  volts,
  limits: lowest === undefined ? null : { lowest, highest },
});
const [VRESET, DSUB] = [bias('VRESET', 0.3, 0.2, 0.6), bias('DSUB', 0.5, 0.1, 1)];
const set =
  (one, volts, all = [VRESET, DSUB]) =>
  () =>
    biasAdjustment(all, one, volts);

test('a bias without limits cannot be set', () => {
  expect(set(bias('VDD', 3.3), 3.3)).toThrow("'limits.VDD = lowest highest'");
});

test('a bias stays within its limits', () => {
  expect(set(DSUB, 1.001)).toThrow('from 0.1 to 1 V');
  expect(set(VRESET, 0.19)).toThrow('from 0.2 to 0.6 V');
  expect(set(DSUB, 1)()).toMatchObject({ volts: 1, range: { lowest: 0.3, highest: 1 } });
});

test('DSUB never gets below VRESET, whichever of them is set', () => {
  expect(set(DSUB, 0.29)).toThrow('VRESET is 0.3000 V');
  expect(set(VRESET, 0.51)).toThrow('DSUB is 0.5000 V');
  expect(set(DSUB, 0.5, [DSUB])).toThrow('VRESET is unknown');
});

test('a file beyond the limits is not loaded', () => {
  const load =
    (...biases) =>
    () =>
      requireSafeFile('a.acf', biases);
  expect(load(VRESET, { ...DSUB, volts: 5.5 })).toThrow('DSUB at 5.5000 V');
  expect(load(VRESET, { ...DSUB, volts: 0.2 })).toThrow('DSUB at 0.2000 V, below VRESET');
  expect(load(bias('VRESET', 0.3), bias('DSUB', 0.2))).toThrow('below VRESET');
  expect(load(VRESET, DSUB, bias('VDD', 14))).not.toThrow();
});

test("a SIDECAR's step is near the wish, within the range, and keeps the converter's other bits", () => {
  const volts = fc.double({ min: 0, max: 3.29, noNaN: true });
  fc.assert(
    fc.property(fc.nat(0xffff), volts, fc.boolean(), (old, wanted, isLowest) => {
      const range = isLowest ? { lowest: wanted, highest: 9 } : { lowest: 0, highest: wanted };
      const word = wordFor(old, wanted, range);
      const got = (2 * (word % 1024)) / 1023 + 1.3 * ((word >> 10) & 1);
      expect([word >> 11, voltsIn(word)]).toEqual([old >> 11, got]);
      expect(Math.abs(got - wanted)).toBeLessThan(0.002);
      expect(got >= range.lowest && got <= range.highest).toBe(true);
    }),
  );
  expect(wordFor(0, 3.4, { lowest: 0, highest: 9 })).toBeUndefined();
});

test('six decibels double the amplification', () => {
  expect(preampIn(0x70b, 8)).toEqual({
    code: 11,
    decibels: 18,
    amplification: expect.closeTo(2, 1),
  });
});

test("an Archon's bias goes by the site's name, its label if that is its own, or else its key", () => {
  const outputs = [
    ['0.3', 'V reset'],
    ['0.5', 'sub'],
    ['1', 'twice'],
    ['2', 'twice'],
    ['0', ''],
    ['3', ''],
  ];
  const config = new Map(
    outputs.flatMap(([volts, label], at) => [
      [`MOD4/LVLC_V${at + 1}`, volts],
      [`MOD4/LVLC_LABEL${at + 1}`, label],
    ]),
  );
  const names = biasesIn(config, { bias: { DSUB: 'MOD4/LVLC_V2' }, limits: {} }).map(
    ({ name }) => name,
  );
  expect(names).toEqual(['VRESET', 'DSUB', 'MOD4_LVLC_V3', 'MOD4_LVLC_V4', 'MOD4_LVLC_V6']);
});

test('a read needs a load, a controller that answers, safe and confirmed settings, and power', () => {
  const [load, tuning] = [{ unconfirmed: [] }, { isPowered: true, biases: [VRESET, DSUB] }];
  const why = (standing) => hindranceOf(standing, { title: 'X', loadsItself: false })?.message;
  expect(why({ load, tuning })).toBeUndefined();
  expect(why({})).toContain('not loaded');
  expect(why({ load, fault: { kind: 'camline', message: 'no connection' } })).toBe('no connection');
  expect(why({ load: { unconfirmed: ['preamp'] }, tuning })).toContain(
    "'preamp' was not confirmed",
  );
  expect(why({ load, tuning: { ...tuning, isPowered: false } })).toContain("'power on'");
  const holding = (volts) => ({
    load,
    tuning: { ...tuning, biases: [VRESET, { ...DSUB, volts }] },
  });
  expect(why(holding(1.1))).toContain('DSUB at 1.1000 V, beyond its limits');
  expect(why(holding(0.2))).toContain('below VRESET');
});

test('a SIDECAR is known again by all that neither a read nor its microcode changes', async () => {
  const setup = {
    ...Object.fromEntries(registerNames.map((name, at) => [`${name}Register`, 0x4100 + at])),
    bias: { DSUB: 0x6002 },
    limits: {},
    pixelMicroseconds: 10,
  };
  const { resetsRegister, optionsRegister, gainRegister } = setup;
  const COUNTER = 0x400c;
  const file = new Map(
    [
      0,
      1,
      0x4006,
      0x4007,
      COUNTER,
      0x5100,
      0x6002,
      0x6003,
      resetsRegister,
      optionsRegister,
      gainRegister,
    ].map((address) => [address, 8]),
  );
  const asic = new Map([...file, [COUNTER, 77]]);
  const connection = { record: { serialNumber: 1 }, hasAsic: true };
  const card = {
    name: 'the MACIE',
    connect: () => connection,
    call: (verb, address, word) =>
      verb === 'write' ? asic.set(address, word) : (asic.get(address) ?? 0),
    read: (name) => card.call('read', setup[`${name}Register`]),
    write() {},
  };
  const newTuner = () =>
    new MacieTuner(card, { untilIdle() {} }, setup, {
      ...instrumentNamed('sidecar'),
      name: 'sidecar',
    });
  const loaded = await newTuner().mark(file);
  const adjustment = { kind: 'bias', name: 'DSUB', volts: 0.5, range: DSUB.limits };
  const findings = { ...loaded, ...(await newTuner().adjust(adjustment, loaded)) };
  const startWith = async (address, word) => {
    const old = asic.get(address);
    asic.set(address, word);
    const said = await newTuner()
      .inspect(findings)
      .then(() => 'ours', String);
    asic.set(address, old);
    return said;
  };
  for (const address of [COUNTER, resetsRegister, optionsRegister])
    expect(await startWith(address, 9), address.toString(16)).toBe('ours');
  for (const address of [1, 0x4007, 0x5100, 0x6003, optionsRegister, gainRegister])
    expect(await startWith(address, 0), address.toString(16)).toContain("send 'init camera'");
  expect(await startWith(0x6002, 1023)).toContain(
    'DSUB at 2.0000 V, where GEIRS has left 0.5005 V',
  );
});
