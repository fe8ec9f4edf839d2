"""Downlink power control with its prediction, against a fixed power of the same mean.

Roadside trees; 6 blocks, MCS 9, no repeats. The terminal measures its pilots and gets a block
every 120 ms, and the gateway acts on its forecast 480 ms later. The SNR is that of free space.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import optimize

from ... import ofdm
from ...cell import Cell
from ...channel.land_mobile import LandMobile
from ...downlink.estimator import Estimator
from ...downlink.receiver import Receiver
from ...sat_ofdm.downlink_power import Predictor, gain_for, subframe_grid
from ..study import Threshold
from ._terminal import USER, Way, decodes, grant_of, seed_of

CELL, CFI, MCS = Cell(), 2, 9
INTERVAL, ROUND_TRIP = 120, 480


def _drive(speed_kmh: float, snr_db: float, seed: int, count: int) -> Iterator[tuple[int, Way]]:
    way = Way(CELL, LandMobile("trees", speed_kmh, seed=seed), snr_db, seed)
    for n in range(count):
        way.skip((INTERVAL - 1) / 1000)
        yield n * INTERVAL + 1, way


def losses(
    speed_kmh: float, gain: float | None, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """`gain` is G, or None for a fixed power.

    The pilots do not depend on the data's power. So a first drive collects the forecasts, from
    which follows the target SNR that gives a mean power of exactly 1.
    """
    seed, gains, lost = seed_of(random), np.ones(count), 0
    if gain is not None:
        predictor, estimator, forecasts = Predictor(ROUND_TRIP, gain), Estimator(CELL), []
        for tti, way in _drive(speed_kmh, snr_db, seed, count):
            heard = way(ofdm.modulate(subframe_grid(CELL, tti, CFI, []), CELL))
            forecasts.append(predictor.push(tti, estimator.estimate(heard, tti).snr_db))
        known = np.r_[[snr_db] * (ROUND_TRIP // INTERVAL), forecasts][:count]
        target_db = optimize.brentq(lambda db: np.mean(gain_for(known, db) ** 2) - 1, -300, 300)
        gains[:] = gain_for(known, target_db)
    receiver = Receiver(CELL, [USER])
    for (tti, way), level in zip(_drive(speed_kmh, snr_db, seed, count), gains, strict=True):
        grant = grant_of(range(CELL.prbs), MCS, random)._replace(gain=level)
        heard = way(ofdm.modulate(subframe_grid(CELL, tti, CFI, [grant]), CELL))
        lost += not decodes(receiver, heard, tti, grant)
    return lost, count


CASES = [
    Threshold(
        f"{speed} km/h, {'fixed' if gain is None else f'G = {gain}'}",
        partial(losses, speed, gain),
        target=0.1,
        near_db=18,
        count=3000,
        against=None if gain is None else f"{speed} km/h, fixed",
        step_db=2,
    )
    for speed, gains in ((5, (None, 0, 0.5, 1)), (60, (None, 0)))
    for gain in gains
]
