"""An amplifier that is driven as hard as the adjacent channel allows."""

from functools import partial

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from scipy import fft, optimize

from ... import ofdm
from ...bmsat.aggregation import CHANNEL_KHZ
from ...cell import SPACING_HZ, Cell
from ...channel.amplifier import Amplifier

OVERSAMPLING = 4
LEAKAGE_DB = -30.0
"""Into the adjacent channel: a terminal's limit in TS 36.101 6.6.2.3, taken for both ways."""


def bodies(subframe: Samples) -> Samples:
    """Port 0's symbols without their normal prefixes, (symbols, samples)."""
    size = subframe.shape[-1] // 15
    return np.asarray(subframe[0, ofdm.symbol_times(size, False)[0][:, None] + np.arange(size)])


def leakage_db(symbols: Samples, cell: Cell, uplink: bool = False) -> float:
    """Of the amplifier alone: each symbol is transformed by itself, so its edges do not count."""
    size = symbols.shape[-1]
    half_spacing = np.exp(-1j * np.pi / size * uplink * np.arange(size)).astype(np.complex64)
    power: Reals = np.sum(abs(fft.fft(symbols.reshape(-1, size) * half_spacing)) ** 2, axis=0)
    bins = np.arange(cell.subcarriers) - cell.subcarriers // 2
    bins += (bins >= 0) * (not uplink)
    apart = round(1e3 * CHANNEL_KHZ[cell.prbs] / SPACING_HZ)
    lower, own, upper = (power[bins + shift].sum() for shift in (-apart, 0, apart))
    return float(10 * np.log10(max(lower, upper) / own))


def at_the_limit(symbols: Samples, cell: Cell, power: float, uplink: bool = False) -> Amplifier:
    """For these `bodies`, with its back-off counted from `power`."""
    amplifier = partial(Amplifier, power=power)

    def excess_db(backoff_db: float) -> float:
        return leakage_db(amplifier(backoff_db).push(symbols), cell, uplink) - LEAKAGE_DB

    return amplifier(optimize.brentq(excess_db, -10, 15, xtol=0.005))
