"""The delay and the frequency error of a terminal's strongest path."""

from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from scipy import fft

from ..cell import SLOT_S

TINY = 1e-30
"""A power below any noise, so that a grid of zeros is silence."""

_USUAL_S, _USUAL_HZ = 1e-6, 150
"""A terminal's errors. Pilots that are too weak to show more are taken to have such."""


def vertex(values: Reals, peak: int) -> float:
    """Where a parabola through a peak and its neighbours, taken cyclically, has its top."""
    before, top, after = (float(values[(peak + step) % len(values)]) for step in (-1, 0, 1))
    bend = 2 * top - before - after
    return peak + (max(-0.5, min(0.5, (after - before) / (2 * bend))) if bend > 0 else 0)


def _surprise(errors: Reals) -> Reals:
    """In nats, for errors in units of the usual one. A large one is rare, but possible."""
    return np.minimum(errors**2 / 2, 4)


def strongest_path(
    observed: Samples, spacing_hz: float, max_delay_s: float, shifts: Sequence[float] = (0,)
) -> tuple[float, float]:
    """Delay in s and frequency in Hz, from the channel at pilots (antennas, slots, subcarriers)."""
    slots, width = observed.shape[1:]
    size, turns = max(64, 4 << (width - 1).bit_length()), 8 * slots
    reach = max(1, round(max_delay_s * spacing_hz * size))
    lags = np.arange(-reach - 1, reach + 2)
    paths = fft.ifft(observed, size)
    paths = np.concatenate([paths[..., (lags - round(shift * size)) % size] for shift in shifts])
    power = np.sum(abs(fft.fft(paths, turns, axis=1)) ** 2, axis=0)
    power *= size**2 / (slots * width)
    noise = max(np.sum(abs(observed) ** 2) - power.max(), 0) / observed.size
    by_frequency = noise * _surprise(fft.fftfreq(turns, SLOT_S) / _USUAL_HZ)
    by_delay = noise * _surprise(lags / (size * spacing_hz * _USUAL_S))
    belief = power - by_frequency[:, None] - by_delay
    turn, lag = divmod(int(np.argmax(belief[:, 1:-1])), len(lags) - 2)
    delay = (vertex(belief[turn], lag + 1) - reach - 1) / (size * spacing_hz)
    heard = power[turn] >= 0.2 * power[turn, lag + 1]
    spectrum = (
        power[:, heard].sum(axis=1) * power[turn, lag + 1] / (power[turn, heard].sum() + TINY)
    )
    spectrum -= by_frequency
    cycles = vertex(spectrum, int(np.argmax(spectrum))) / turns if slots > 1 else 0.0
    return delay, ((cycles + 0.5) % 1 - 0.5) / SLOT_S
