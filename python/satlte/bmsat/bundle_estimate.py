"""The downlink's channel over a long bundle, from the pilots of all its subframes together.

A bundle is meant for an SNR at which one subframe's pilots are too few. The two staggered pilot
symbols of a slot are taken as one, with a pilot on every third subcarrier. That is the form for
which the uplink's estimator is made.
"""

from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import SLOT_S, SPACING_HZ, Cell
from ..downlink import pilots
from ..downlink.estimator import Channel
from ..phases import rotations
from ..uplink.estimation import Estimate, estimate, finite
from ..uplink.paths import strongest_path

_STEP = 3
_MOST_DELAY_S = 8e-6


def estimate_bundle(grids: Sequence[Complexes], cell: Cell, tti: int) -> list[Channel]:
    """From consecutive grids (antennas, symbols, subcarriers), whose phase must run on."""
    if cell.ports > 2:
        raise InputError(f"BMSat's downlink has 1 or 2 ports, not {cell.ports}")
    for grid in grids:
        if grid.shape[1:] != (cell.symbols, cell.subcarriers):
            shape = f"(antennas, {cell.symbols}, {cell.subcarriers})"
            raise InputError(f"the grid is {shape}, not {grid.shape}")
    heard = np.stack(grids, axis=1)
    found = [_of_port(heard, cell, tti, port) for port in range(cell.ports)]
    response = np.stack([_widened(port.channel[0], cell) for port in found], axis=1)
    variance = np.mean([port.variance for port in found])
    precision = np.full((len(heard), cell.prbs), 1 / variance, np.float32)
    measured = found[0].measurement
    power = measured.noise * 10 ** (measured.snr_db / 10)
    figures = power, measured.noise, measured.frequency_hz, measured.delay_s
    parts = np.split(response, len(grids), axis=2)
    return [Channel(np.ascontiguousarray(part), precision, *figures) for part in parts]


def _of_port(heard: Complexes, cell: Cell, tti: int, port: int) -> Estimate:
    """From (antennas, subframes, symbols, subcarriers)."""
    comb, slot, (antennas, subframes) = pilots.comb(cell, port), cell.symbols // 2, heard.shape[:2]
    sent = np.array([pilots.values(cell, (tti + n) % 10, port) for n in range(subframes)])
    observed = finite(heard.reshape(antennas, subframes, -1)[..., comb.elements(cell.subcarriers)])
    observed = (observed * sent.conj()).reshape(antennas, 2 * subframes, 2, -1)
    # Without the rotation between its two symbols, a slot's pilots are those of its first.
    rows = observed.transpose(2, 0, 1, 3).reshape(2 * antennas, 2 * subframes, -1)
    _, frequency_hz = strongest_path(rows, 2 * _STEP * SPACING_HZ, _MOST_DELAY_S / 2)
    observed[:, :, 1] *= rotations(np.array([-frequency_hz * SLOT_S * comb.symbols[1] / slot]))
    order = np.argsort(comb.offsets[:2])
    merged = observed[:, :, order].swapaxes(2, 3).reshape(antennas, 2 * subframes, -1)
    return estimate(merged, slot, spacing_hz=_STEP * SPACING_HZ, max_delay_s=_MOST_DELAY_S)


def _widened(channel: Samples, cell: Cell) -> Samples:
    """From every third subcarrier to all, along straight lines."""
    places = (np.arange(cell.subcarriers) - cell.cell_id % _STEP) / _STEP
    below = np.clip(places.astype(int), 0, channel.shape[-1] - 2)
    share = (places - below).astype(np.float32)
    result: Samples = channel[..., below] * (1 - share) + channel[..., below + 1] * share
    return result
