"""Downlink power in enhancing mode. M.2047 2.4.5.3.2.2.

There are no commands: the gateway sets each terminal's power from the SNR that it reports. All
ports have the same power. The two levels over a subframe's symbols are a `User`'s P_A and P_B.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed import sat_ofdm_downlink as assumed
from ..cell import Cell
from ..downlink import pdsch, regions, transmitter
from ..downlink.estimator import Channel
from ..downlink.indicators import Phich


def controls_power(
    fades_db: Sequence[float],
    subcarriers: Sequence[int],
    b0_db: float = assumed.FADE_DB,
    b1: int = assumed.FADED_TERMINALS,
    b2: int = assumed.FADED_SUBCARRIERS,
) -> bool:
    """Steps 1 to 4: power control, or else AMC, from each terminal's slow fade and subcarriers."""
    if len(fades_db) != len(subcarriers):
        raise InputError(
            f"{len(fades_db)} terminals have fades, but {len(subcarriers)} subcarriers"
        )
    faded = [count for fade, count in zip(fades_db, subcarriers, strict=True) if fade > b0_db]
    return len(faded) < b1 and sum(faded) < b2


class Predictor:
    """A terminal's forecast of its pilots' SNR, one round trip ahead. Times are in subframes.

    It is the mean SNR of the last `window`, plus `gain` times its change over the last round trip.
    """

    def __init__(
        self,
        round_trip: int,
        gain: float = assumed.PREDICTION_GAIN,
        window: int = assumed.POWER_WINDOW,
    ) -> None:
        if round_trip < 1 or window < 1 or not abs(gain) <= 4:
            raise InputError(
                "a prediction needs a round trip and a window of 1 or more, and a gain of -4 to 4, "
                f"not {round_trip}, {window} and {gain}"
            )
        self._round_trip, self._gain, self._window = round_trip, gain, window
        self._snrs: deque[tuple[int, float]] = deque()
        self._levels_db: deque[tuple[int, float]] = deque()

    def push(self, time: int, snr_db: float) -> float:
        """A measurement in, the forecast out. `time` rises, and does not wrap."""
        self._snrs.append((time, 10 ** (snr_db / 10)))
        while self._snrs[0][0] <= time - self._window:
            self._snrs.popleft()
        level_db = 10 * math.log10(sum(snr for _, snr in self._snrs) / len(self._snrs))
        self._levels_db.append((time, level_db))
        while len(self._levels_db) > 1 and self._levels_db[1][0] <= time - self._round_trip:
            self._levels_db.popleft()
        return level_db + self._gain * (level_db - self._levels_db[0][1])


def gain_for(
    forecast_db: Reals | float,
    target_db: float,
    range_db: tuple[float, float] = assumed.POWER_RANGE_DB,
) -> Reals:
    """The gain of a `Grant` that brings a forecast SNR to the target."""
    gains: Reals = 10 ** (np.clip(target_db - forecast_db, *range_db) / 20)
    return gains


def subframe_grid(
    cell: Cell,
    tti: int,
    cfi: int,
    grants: Sequence[transmitter.Grant],
    phichs: Sequence[Phich] = (),
    *,
    levels_db: Sequence[float] | None = None,
) -> Samples:
    """As the plain transmitter's, but a grant's gain is on its DCI too.

    `levels_db` are fixed levels of the data in each resource block, to coordinate interference
    between beams. A terminal cannot see a gain in the pilots, so without being told it can take
    only QPSK.
    """
    grid = transmitter.subframe_grid(cell, tti, cfi, grants, phichs)
    ports = grid.reshape(cell.ports, -1)
    cces = regions.pdcch_elements(cell, cfi).reshape(-1, regions.CCE_ELEMENTS)
    for grant, place in zip(grants, transmitter.arrange(cell, tti, cfi, grants) or (), strict=True):
        ports[:, cces[place.first_cce : sum(place)]] *= grant.gain
    if levels_db is not None:
        data = pdsch.elements(cell, tti % 10, cfi, range(cell.prbs))
        ports[:, data] *= _amplitudes(levels_db, cell.prbs)[data % cell.subcarriers]
    return grid


def at_levels(channel: Channel, levels_db: Sequence[float]) -> Channel:
    """The channel of the data, for a terminal that was told the fixed levels."""
    amplitudes = _amplitudes(levels_db, channel.precision.shape[1])
    return channel._replace(response=channel.response * amplitudes)


def _amplitudes(levels_db: Sequence[float], prbs: int) -> Reals:
    """Of each subcarrier."""
    if len(levels_db) != prbs or not all(abs(level) <= 30 for level in levels_db):
        raise InputError(
            f"each of {prbs} blocks has a level of -30 to 30 dB, not {list(levels_db)}"
        )
    return np.repeat(10 ** (np.array(levels_db, np.float32) / 20), 12)
