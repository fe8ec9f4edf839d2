"""BMSat's virtual HARQ against LTE's 17 rates. Neither repeats a block."""

from functools import lru_cache, partial

from numpy.random import Generator

from ...bmsat import virtual_harq
from ...bmsat.virtual_harq import Rate
from ..study import Case, Figures, Threshold
from ._bmsat import CELL, Bearer, Way, direction, lost

_PRBS = 24
_bearer = lru_cache(256)(partial(Bearer, prbs=_PRBS))


def throughput(
    uplink: bool, most_versions: int, snr_db: float, count: int, random: Generator
) -> dict[str, float]:
    """Each block's rate is chosen by the CQI that was measured on the block before it."""
    way, bits = Way(CELL, uplink, "AWGN", snr_db, random), 0
    bearer = _bearer(Rate(0, uplink=uplink))
    way.delivers(bearer, random)
    for _ in range(count):
        way.next_trial()
        rate = virtual_harq.choose(way.cqi, _PRBS, bearer.elements, uplink, False, most_versions)
        bits += _bearer(rate).size_bits * way.delivers(_bearer(rate), random)
    return {"kbit/s": bits / count}


def _thresholds(name: str, plain: Rate, ours: Rate, near_db: float, gain_db: float) -> list[Case]:
    search = partial(Threshold, target=0.1, count=300, step_db=0.5)
    first, second = (f"{name}, MCS {rate.mcs} x {rate.versions}" for rate in (plain, ours))
    return [
        search(first, partial(lost, _bearer(plain), "AWGN"), near_db=near_db),
        search(
            second, partial(lost, _bearer(ours), "AWGN"), near_db=near_db - gain_db, against=first
        ),
    ]


CASES: list[Case] = []
for uplink in (False, True):
    name, rate = direction(uplink), partial(Rate, uplink=uplink)
    CASES += _thresholds(f"{name}, lowest rate", rate(0), rate(0, 4), -5.5, 5)
    CASES += _thresholds(f"{name}, equal rate", rate(2), rate(8, 3), -3.5, 0)
    for snr_db in (-9, -6, -3, 0, 3, 6):
        plain, ours = (f"{name}, by CQI at {snr_db} dB, {rates} rates" for rates in (17, 68))
        CASES += [
            Figures(plain, partial(throughput, uplink, 1, snr_db), 200),
            Figures(ours, partial(throughput, uplink, 4, snr_db), 200, plain),
        ]
