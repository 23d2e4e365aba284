"""Images with the 1/f noise of an HxRG, and scenes to put under it. In electrons."""
import numpy as np

WHITE = 5.2 * np.sqrt(2)
ROW_GAP = 12


def pink(rng, count):
    """Of standard deviation 1."""
    size = 2 ** int(np.ceil(np.log2(2 * count)))
    phases = rng.standard_normal((size // 2 + 1, 2), "f4").view("c8")[:, 0]
    amplitudes = np.append(0, np.arange(1, size // 2 + 1) ** -0.5)
    series = np.fft.irfft(phases * amplitudes)
    return (series / series.std())[:count]


def stripes(rng, side, outputs, reversed_bits=0xAAAAAAAA):
    """Those of a double read: 3 e shared, 1 e of each output, and their levels."""
    width = side // outputs

    def series():
        lines = pink(rng, side * (width + ROW_GAP)).reshape(side, -1)
        return np.sqrt(2) * lines[:, :width]

    shared = 3 * series()
    own = [shared + series() + rng.normal(0, 2) for _ in range(outputs)]
    steps = [-1 if reversed_bits >> n & 1 else 1 for n in range(outputs)]
    return np.hstack([one[:, ::step] for one, step in zip(own, steps)])


def add_stars(image, places, flux, sigma=1.3):
    y, x = np.mgrid[-12:13, -12:13]
    star = np.exp(-(x**2 + y**2) / (2 * sigma**2)) / (2 * np.pi * sigma**2)
    for row, column in places:
        image[row - 12:row + 13, column - 12:column + 13] += flux * star


def galaxy(side, centre, peak=200, scale=15):
    y, x = np.mgrid[:side, :side]
    return peak * np.exp(-np.hypot(y - centre[0], x - centre[1]) / scale)


def orders(side, peak=300, bend=40):
    """A third of the chip. They cross `bend` lines."""
    y, x = np.mgrid[:side, :side]
    across = (y + bend * (2 * x / side - 1) ** 2) % 48 - 24
    return peak * np.exp(-(across**2) / 12) * (1.2 + np.cos(x / 130)) / 2


def aperture_noise(residual, where=None):
    """In squares of 10 pixels, as a multiple of the white noise."""
    side = (min(residual.shape) - 8) // 10 * 10

    def sums(image):
        part = image[4:4 + side, 4:4 + side]
        return part.reshape(side // 10, 10, -1, 10).sum((1, 3))

    kept = sums(residual) if where is None else sums(residual)[sums(~where) == 0]
    return float(kept.std() / (10 * WHITE))
