"""What every channel refuses, and where it gets its random numbers."""

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

Seed = int | np.random.Generator
"""A number, or a generator to draw from."""


def generator(seed: Seed, use: str) -> np.random.Generator:
    """Parts that were given the same seed for different uses are independent."""
    if isinstance(seed, np.random.Generator):
        seed = int(seed.integers(1 << 63))
    if seed < 0:
        raise InputError(f"a seed is 0 or more, not {seed}")
    return np.random.default_rng([seed, *use.encode()])


def within(name: str, value: float, least: float, most: float, unit: str = "") -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {least:g} to {f'{most:g} {unit}'.strip()}, not {value:g}")


def rows(samples: Samples, ports: int | None = None) -> Samples:
    """`samples` as complex64 (ports, count)."""
    samples = np.asarray(samples, np.complex64)
    if samples.ndim != 2 or ports not in (None, len(samples)):
        raise InputError(
            f"the channel takes samples of shape ({ports or 'ports'}, count), not {samples.shape}"
        )
    return samples
