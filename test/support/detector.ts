/** Python for a detector with known flaws. It shares nothing with the product's simulator. */
export const DETECTOR = `
class Detector:
    gain, noise, dark, alpha = 1.8, 9.0, 0.4, 0.012
    def __init__(self, side=256, seed=15, softness=0):
        r = self.random = np.random.default_rng(seed)
        shape = self.shape = (side, side)
        lot = r.uniform(size=shape)
        self.dead, self.hot, self.noisy = lot < 0.004, (lot > 0.1) & (lot < 0.105), (lot > 0.2) & (lot < 0.205)
        self.bad = self.dead | self.hot | self.noisy
        self.response = np.where(self.dead, 0.02, r.normal(1, 0.03, shape))
        self.darks = self.dark * np.where(self.hot, 10 ** r.uniform(1.3, 3, shape), r.normal(1, 0.2, shape))
        self.noises = self.noise * np.where(self.noisy, r.uniform(2, 4, shape), r.normal(1, 0.04, shape))
        self.bias, self.well = r.normal(4000, 300, shape), r.normal(45000, 1500, shape)
        self.a, self.b, self.softness = r.normal(1.6e-6, 1e-7, shape), r.normal(1e-11, 1e-12, shape), softness
    def couple(self, image):
        p = np.pad(image, 1, 'edge')
        return image + self.alpha * (p[:-2, 1:-1] + p[2:, 1:-1] + p[1:-1, :-2] + p[1:-1, 2:] - 4 * image)
    def rate(self, flux): return self.couple(flux * self.response + self.darks) / self.gain
    def expose(self, flux, reads=30, step=2.0, lamp=lambda read: 1, hits=2e-4):
        r, frames = self.random, []
        charge = r.normal(0, 30, self.shape)
        for read in range(reads):
            charge += r.poisson((flux * lamp(read) * self.response + self.darks) * step) + (r.uniform(size=self.shape) < hits) * r.uniform(500, 9000, self.shape)
            linear = np.minimum(charge / self.gain, 90000)
            signal = linear * (1 - self.a * linear - self.b * linear ** 2)
            excess = np.maximum(signal - self.well, 0)
            full = -self.softness * np.logaddexp(-signal / self.softness, -self.well / self.softness) if self.softness else signal - 1.03 * excess
            frames.append(self.bias + self.couple(full) + r.normal(0, self.noises / self.gain))
        return np.array(frames)
    def save(self, name, flux, change=lambda cube: cube, cards={}, **how):
        write(name, words(change(self.expose(flux, **how))), **{'GAIN': None, 'RDNOISE': None, 'FRMTIME': how.get('step', 2.0), **cards})
    def series(self, name, count, flux, **how):
        for k in range(count): self.save(f'{name}{k}.fits', flux, **how)
`;
