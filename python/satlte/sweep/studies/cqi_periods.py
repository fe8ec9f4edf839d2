"""BMSat's long CQI periods: the reports that they save, and the throughput that they cost."""

from functools import lru_cache, partial

import numpy as np
from numpy.random import Generator

from ...bmsat.cqi_periods import CqiSchedule
from ...bmsat.virtual_harq import Rate, choose
from ...cell import SUBFRAME_S
from ...channel.budget import HOP_DELAY_S
from ...channel.land_mobile import LandMobile
from ...channel.multipath import Multipath
from ...coding.bits import from_bits, to_bits
from ...uplink import pucch, pucch_receiver
from ...uplink.config import Control, Uplink
from ..study import Case, Figures
from ._bmsat import NARROW_CELL, TTI, Bearer, Way
from ._uplink import HANDHELD_DB

_SNR_DB = 8.0
"""In free space: the rates still follow the shadows here."""

_TRIAL_S = 10
_UPLINK, _RESOURCE = Uplink(NARROW_CELL), pucch.Resource(0, 70)
_bearer = lru_cache(128)(partial(Bearer, prbs=6, cell=NARROW_CELL))


def _reported(way: Way, cqi: int) -> int:
    """As the gateway reads it from the PUCCH."""
    control = Control(cqi=tuple(to_bits(cqi, 4)))
    (grid,) = way.carry([pucch.transmit(control, _UPLINK, TTI, _RESOURCE)])
    found = pucch_receiver.receive(grid, _UPLINK, TTI, _RESOURCE, control.sizes).control
    return from_bits(np.array(found.cqi, np.uint8)) if found else 0


def throughput(
    schedule: CqiSchedule, speed_kmh: float, count: int, random: Generator
) -> dict[str, float]:
    """Blocks at random times, each at the rate of the last report that has gone round the hop."""
    down = Way(NARROW_CELL, False, "AWGN", _SNR_DB, random)
    up = Way(NARROW_CELL, True, "AWGN", HANDHELD_DB, random)
    down.fading = Multipath(LandMobile("trees", speed_kmh, seed=random), NARROW_CELL.sample_rate_hz)
    round_trip_ms, probe, bits = round(2 * HOP_DELAY_S / SUBFRAME_S), _bearer(Rate(0)), 0
    for trial, moment in enumerate(random.uniform(0.5, 1, count)):
        now = round((trial + moment) * _TRIAL_S / SUBFRAME_S)
        then = schedule.latest(now - round_trip_ms)
        down.fading.skip(then * SUBFRAME_S - down.fading.time_s)
        down.receive(probe, down.carry(probe.idle()))
        bearer = _bearer(choose(_reported(up, down.cqi), probe.prbs, probe.elements))
        down.fading.skip((now - then - 1) * SUBFRAME_S)
        bits += bearer.size_bits * down.delivers(bearer, random)
    return {"kbit/s": bits / count, "reports a second": 1e3 / schedule.period_ms}


CASES: list[Case] = [
    Figures(
        f"{speed_kmh} km/h, {period_ms} ms",
        partial(throughput, CqiSchedule(period_ms), speed_kmh),
        1000,
        None if period_ms == 160 else f"{speed_kmh} km/h, 160 ms",
    )
    for speed_kmh in (3, 50)
    for period_ms in (160, 512, 2048)
]
