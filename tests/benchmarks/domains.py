"""The benchmark's shapes. All run counter-clockwise round 0, the centre of their maps."""

import numpy as np
import shapely


def flower(depth, petals):
    return lambda t: (1 + depth * np.cos(petals * t)) * np.exp(1j * t)


def coast(count):
    """A fractal island: its radius is a random Fourier series that decays like Brownian motion's.

    A greater count adds detail to the same island.
    """
    frequencies = np.arange(2, count // 2)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(frequencies)))
    ripple = np.fft.ifft(np.r_[0, 0, phases / frequencies], count, norm="forward").real
    return np.exp(0.3 * ripple + 2j * np.pi * np.arange(count) / count)


def rugged_coast(count):
    """An island with inlets on every scale, from halving sides and pushing each new vertex in or out."""
    rng = np.random.default_rng(0)
    z = np.exp(2j * np.pi * np.arange(12) / 12) * rng.uniform(0.7, 1.3, 12)
    while len(z) < count:
        sides = np.roll(z, -1) - z
        middles = z + sides * (0.5 + rng.uniform(-0.1, 0.1, len(z)) + 1j * rng.uniform(-0.22, 0.22, len(z)))
        z = np.insert(z, np.arange(len(z))[: count - len(z)] + 1, middles[: count - len(z)])
    outline = shapely.Polygon(np.column_stack([z.real, z.imag])).buffer(0)
    return max(shapely.get_parts(outline), key=shapely.area).exterior


def disk_points(count):
    """Random points, uniform in the unit disk."""
    area, turn = np.random.default_rng(0).random((2, count))
    return np.sqrt(area) * np.exp(2j * np.pi * turn)


POLYGONS = {
    "square": np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]),
    "pentagon": np.array([-1 - 0.8j, 0.9 - 1j, 1.3 + 0.3j, 0.2 + 1.2j, -1.1 + 0.6j]),
    "L": np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]) - (0.5 + 0.5j),
    "U (an inlet)": np.array([0, 3, 3 + 2j, 2 + 2j, 2 + 1j, 1 + 1j, 1 + 2j, 2j]) - (1.5 + 0.5j),
}
BLOBS = {
    "ellipse, 2:1": lambda t: 2 * np.cos(t) + 1j * np.sin(t),
    "r = 1 + 0.15 cos 5t": flower(0.15, 5),
    "r = 1 + 0.3 cos 6t": flower(0.3, 6),
    "r = 1 + 0.5 cos 8t": flower(0.5, 8),
}
