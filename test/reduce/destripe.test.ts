// On noise that NumPy makes, apart from our simulator.
import { describe, expect, test } from 'vitest';
import { Api } from '../support/api.js';
import { expectValidFits, readFits, writeRaw } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { tool } from '../support/in-process.js';
import { start } from '../support/instance.js';
import { Lab } from '../support/lab.js';
import { largestDifference, mean } from '../support/maths.js';
import { borrow } from '../support/shared.js';

/** `reduced` gives the image less the photons that it got, and the file. `said` is what was warned of. */
async function withStripes(outputs, code) {
  const lab = new Lab(await Home.create());
  return lab.python(`
import subprocess
sys.path.insert(0, '${root}/test/support'); sys.dont_write_bytecode = True
from striped import *
N = 1024
white, striped = WHITE * rng.standard_normal((N, N), 'f4'), stripes(rng, N, ${outputs}, 0x5A5A5A5A)
inner = np.pad(np.ones((N - 8, N - 8), bool), 4)
y, x = np.mgrid[:N, :N]
def reduced(light, noise, options='--destripe', cards={'NOUTPUTS': ${outputs}, 'SLOWAXIS': 2}, turn=lambda a: a):
    global said
    photons = rng.poisson(light * inner)
    frames = np.array([0 * white, turn(photons + noise)], 'f4') + 1000
    fits.writeto('raw.fits', frames, header(**{'GAIN': 1.0, 'RDNOISE': 5.2, **cards}), overwrite=True)
    line = '${root}/dist/bin/geirs reduce raw.fits -o out.fits --overwrite --fit cds ' + options
    said = subprocess.run(line.split(), check=True, capture_output=True, text=True).stderr
    hdus = fits.open('out.fits', memmap=False, lazy_load_hdus=False)
    return turn(hdus[0].data) - photons, hdus
${code}`);
}

test.each([4, 32])(
  'with %d outputs, apertures come to the floor and light keeps its flux',
  async (outputs) => {
    const found = await withStripes(
      outputs,
      `
noise = white + striped
empty, hdus = reduced(0, noise, '--destripe --refpix')
result = {'raw': aperture_noise(empty + hdus['STRIPES'].data), 'noise': [aperture_noise(empty)], 'pull': (empty / hdus['ERR'].data)[inner].std()}

distance = np.hypot(y - 400, x - 560)
places = [(row + rng.integers(9), column + rng.integers(9)) for row in range(20, N - 30, 26) for column in range(20, N - 30, 26) if distance[row, column] > 150]
field, limit = galaxy(N, (400, 560)), 5 * WHITE * np.sqrt(4 * np.pi) * 1.3
add_stars(field, places[::12], 30000); add_stars(field, places[1::2], limit)
rest, _ = reduced(field + 5, noise)
lost = rest - white - np.median((rest - white)[field < 0.01])
flux = lambda some: np.mean([lost[row - 4:row + 5, column - 4:column + 5].sum() for row, column in some])
result.update(bright=flux(places[::12]) / 30000, faint=flux(places[1::2]) / limit, galaxy=lost[distance < 70].sum() / field[distance < 70].sum())
result['noise'].append(aperture_noise(rest))

spectrum = orders(N)
rest, _ = reduced(spectrum, noise)
lost = rest - white - np.median((rest - white)[spectrum < 0.05])
result.update(orders=lost[inner & (spectrum > 5)].sum() / spectrum[inner].sum(), said=said)
result['noise'].append(aperture_noise(rest))

# No card tells the axis, the outputs or their directions; and hot pixels and offsets are no light.
hot = (rng.random((N, N)) < 0.02) * 10 ** rng.uniform(1, 4, (N, N))
result['noise'].append(aperture_noise(reduced(0, noise + hot, cards={}, turn=np.transpose)[0] - hot))
result['noise'].append(aperture_noise(reduced(0, noise + np.repeat(rng.normal(0, 40, ${outputs}), N // ${outputs}))[0]))
answer({**result, 'white': aperture_noise(reduced(0, white)[0]) / aperture_noise(white)})`,
    );
    expect(found.raw).toBeGreaterThan(2);
    expect(
      found.noise.map((ratio) => ratio < 1.3),
      `${found.noise}`,
    ).toEqual([true, true, true, true, true]);
    const most = { bright: 0.005, orders: 0.005, faint: 0.05, galaxy: 0.04 };
    for (const [what, share] of Object.entries(most))
      expect(Math.abs(found[what]), what).toBeLessThan(share);
    expect(found.white).toBeLessThan(1.01);
    expect(Math.abs(found.pull - 1)).toBeLessThan(0.07);
    expect(found.said).toBe('');
  },
);

test('light is not taken for noise, and where it does less it says so', async () => {
  const found = await withStripes(
    32,
    `
noise, result = white + striped, {}
_, hdus = reduced(3000 * (1 + 0.01 * np.sin(y / 3)), noise)
result['flat'] = [said, hdus[0].header['UNLIT'], np.abs(hdus['STRIPES'].data).max()]

rest, hdus = reduced(orders(N, bend=0), noise)
result['rows'] = [said, rest[orders(N, bend=0) > 5].mean() - np.median(rest)]
rest, _ = reduced(20 + 10 * y / N + 10 * x / N, noise)
result['gradient'] = [rest[:300].mean() - rest[-300:].mean(), rest[:, :300].mean() - rest[:, -300:].mean()]

faint = 3.0 * (y % 64 < 6)
fits.writeto('mask.fits', faint.astype('u1'))
shares = [(rest[faint > 0].mean() - rest[faint == 0].mean()) / 3 for rest, _ in [reduced(faint, noise), reduced(faint, noise, '--mask mask.fits')]]
result['masked'] = [*shares, said]

# A read noise that was measured with the stripes in it.
rest, hdus = reduced(0, noise, cards={'RDNOISE': float(noise.std() / np.sqrt(2))})
answer({**result, 'pull': ((rest - rest.mean()) / hdus['ERR'].data)[inner].std()})`,
  );
  expect(found.flat).toEqual([expect.stringContaining('has done nothing'), 0, 0]);
  expect(found.rows[0]).toMatch(/light fills \d\d% of the detector's lines/);
  for (const lost of [found.rows[1], ...found.gradient]) expect(Math.abs(lost)).toBeLessThan(1.2);
  expect(found.masked[0], 'so faint a spectrum needs the mask').toBeLessThan(-0.5);
  expect(Math.abs(found.masked[1])).toBeLessThan(0.3);
  expect(found.masked[2]).not.toContain('wide light');
  expect(Math.abs(found.pull - 1)).toBeLessThan(0.07);
});

test('faint, wide light stays, and so do the stripes that look like it', async () => {
  const found = await withStripes(
    32,
    `
bump = lambda along, width: np.exp(-(((along - 500) / width) ** 2) / 2)
scenes = {
    'patch': 20 * bump(x, 200) * bump(y, 150),
    'fringes': 400 + 8 * np.sin((y + x / 10) / 15),
    'edge along the lines': 15.0 * (y >= 512),
    'edge between outputs': 15.0 * (x >= 512),
}
result = {}
for name, light in scenes.items():
    rest, _ = reduced(light, white + striped)
    pattern = (light - light[inner].mean())[inner]
    result[name] = [-(rest[inner] * pattern).sum() / (pattern**2).sum(), aperture_noise(rest), said]
answer(result)`,
  );
  for (const [name, [lost, noise, said]] of Object.entries(found)) {
    expect(Math.abs(lost), name).toBeLessThan(0.12);
    expect(noise, name).toBeLessThan(2.4);
    expect(said, name).toContain('has left the slow stripes');
  }
});

test('a border that two reads show to be unevenly lit holds no reference pixels', async () => {
  const found = await withStripes(
    32,
    `
inner = 1
rest, _ = reduced(40 * y / N, white, '--refpix')
lit = [rest[-100:].mean() - rest[:100].mean(), said]
rest, _ = reduced(0, white + 40 * y / N, '--refpix')
answer([lit, [rest[-100:].mean() - rest[:100].mean(), said]])`,
  );
  expect(found).toEqual([
    [expect.closeTo(0, 0), expect.stringContaining('the border of these frames sees light')],
    [expect.closeTo(0, 0), ''],
  ]);
});

describe('use destripe', () => {
  /** Of the means of 16 x 16 pixels, against what independent pixels would give. */
  function patchNoise(hdu) {
    const [width, height] = hdu.shape;
    const spread = (values) => Math.sqrt(mean(values.map((one) => one * one)) - mean(values) ** 2);
    const means = [];
    for (let y = 0; y + 16 <= height; y += 16)
      for (let x = 0; x + 16 <= width; x += 16)
        means.push(mean(hdu.cut({ x, y, width: 16, height: 16 })));
    return (16 * spread(means)) / spread(hdu.plane(0));
  }

  test.each([
    ['carmenes', '1901 301 296 256'],
    ['nirvana', '1101 201 320 256'],
  ])(
    'serves every mode of %s in a window without reference pixels, and can be undone',
    async (instrument, window) => {
      const geirs = await start(instrument);
      const { home } = geirs;
      await geirs.send(
        `subwin SW 1 ${window}; subwin SW on; sim scene dark cosmics 0; idlemode break`,
      );
      for (const mode of ['lir', 'mer 4', 'srr 5']) {
        await geirs.send(`use destripe off; ctype ${mode}`);
        const [plain] = (await geirs.expose('-M')).extensions;
        expect(await geirs.send('use destripe on')).toMatch(/, destripe on$/);
        const file = await geirs.save('-M -E');
        const [image, , , stripes] = file.extensions;
        expect([file.header.DESTRIPE, file.header.NEXTEND]).toEqual([true, file.extensions.length]);
        expect(image.header.UNLIT).toBeGreaterThan(0.5);
        expect(patchNoise(image), mode).toBeLessThan(Math.min(1.3, 0.8 * patchNoise(plain)));
        const undone = image.pixels.map((value, at) => value + stripes.pixels[at]);
        expect(largestDifference(undone, plain.pixels), mode).toBeLessThanOrEqual(
          plain.header.BSCALE / 2 + image.header.BSCALE,
        );
        if (mode !== 'srr 5') continue;
        await expectValidFits(file.path);
        await tool(
          home,
          `geirs reduce ${(await geirs.save('-S -1 -M')).path} --destripe -o again.fits`,
        );
        expect(readFits(home.path('again.fits')).extensions[0].data.equals(image.data)).toBe(true);
      }
    },
  );

  test('takes a mask, also from an order, and refuses one of another size', async () => {
    const geirs = await borrow();
    const { home } = geirs;
    await geirs.send('subwin auto 1 1 1 64 64; crep 2');
    writeRaw(home.path('small.fits'), [64, 64], () => 0);
    expect(await geirs.error(`use destripe on ${home.path('small.fits')}`)).toContain(
      'has 64 x 64 pixels',
    );
    const mask = writeRaw(home.path('mask.fits'), [2048, 2048], (x) => Number(x >= 32));
    const api = new Api(home);
    const { id } = await api.take({ use: { destripe: mask }, hold: 20 });
    const file = await api.fits(`/exposures/${id}/image?errors=true`);
    expect(file.header).toMatchObject({
      LITMASK: 'mask.fits',
      UNLIT: expect.closeTo((28 * 60) / 64 ** 2, 1),
    });
    expect(file.extension('STRIPES').shape).toEqual([64, 64, 2]);
    expect((await api.get('/status')).use.destripe).toBe(false);
  });
});
