"""Prints the milliseconds that NumPy needs for a line fit of 2048 x 2048 x 64."""
import timeit

import numpy as np

cube = np.random.default_rng(1).integers(0, 60000, (64, 2048, 2048), dtype=np.uint16)
weights = np.arange(64, dtype=np.float32) - 31.5
weights /= (weights**2).sum()
times = timeit.repeat(lambda: np.einsum("k,kij->ij", weights, cube), number=1, repeat=5)
print(1000 * np.median(times))
