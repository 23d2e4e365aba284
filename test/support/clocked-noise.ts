/** Python for darks whose noise is a series in time. It shares nothing with the product. */
export const CLOCKED_NOISE = `
def pink(count, per_decade, slope=1):
    """With that rms in a decade at 0.001 cycles per step."""
    size = 2 ** int(np.ceil(np.log2(count)))
    f = np.fft.rfftfreq(size); f[0] = np.inf
    density = per_decade ** 2 / np.log(10) / 1e-3 * (1e-3 / f) ** slope
    return np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * np.sqrt(density / 2))[:count]
def clocked(shape, outputs, gap, shared=0, own=0, slope=1, hums=(), reverse=lambda channel: channel % 2):
    """One frame. A hum is a frequency, an rms and the channels that have it."""
    lines, width = shape[0], shape[1] // outputs
    time = np.arange(lines * (width + gap))
    common, frame = pink(time.size, shared, slope), np.empty(shape)
    tones = [(rms * 2 ** 0.5 * np.sin(2 * np.pi * (f * time + rng.uniform())), where) for f, rms, where in hums]
    for channel in range(outputs):
        series = common + (pink(time.size, own) if own else 0) + sum(tone for tone, where in tones if channel in where)
        block = series.reshape(lines, -1)[:, :width]
        frame[:, channel * width:(channel + 1) * width] = block[:, ::-1] if reverse(channel) else block
    return frame
def darks(name, shape, count=2, reads=9, white=6, rates=0, more=lambda: 0, change=lambda cube: cube, **cards):
    """In ADU. more() gives what else a ramp holds."""
    bias = np.random.default_rng(3).normal(4000, 300, shape)
    for k in range(count):
        cube = bias + rng.normal(0, 15, shape) + rates * flat(np.arange(reads), shape) + rng.normal(0, white, (reads, *shape)) + more()
        write(f'{name}{k}.fits', words(change(cube)), **{'GAIN': None, 'RDNOISE': None, 'FRMTIME': 1.0, **cards})
def switching(reads, shape, up, down):
    """0 or 1, with those chances in each step."""
    state, states = rng.uniform(size=shape) < up / (up + down), []
    for read in range(reads):
        state = state ^ (rng.uniform(size=shape) < np.where(state, down, up))
        states.append(state)
    return np.array(states)
`;
