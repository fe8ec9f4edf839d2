"""BMSat's quality classes: the packets that arrive within a budget with and without the hop."""

from functools import partial

from numpy.random import Generator

from ...bmsat.quality import quality_class
from ...bmsat.virtual_harq import Rate
from ...cell import SUBFRAME_S
from ...channel.budget import HOP_DELAY_S, terminal_class
from ..study import Case, Figures
from ._bmsat import CELL, Bearer, Way

_HOP_MS = 1e3 * HOP_DELAY_S
_BEARER = Bearer(Rate(4), 5)


def on_time(qci: int, allowed_hop_ms: float, count: int, random: Generator) -> dict[str, float]:
    """Down to a handheld in a city. The acknowledged mode repeats a packet after a round trip."""
    quality, arrived = quality_class(qci), 0
    way = Way(CELL, False, "urban", terminal_class("handheld").downlink_snr_db(), random)
    for _ in range(count):
        way.next_trial()
        delay_ms = _HOP_MS + 1
        while delay_ms <= quality.delay_budget_ms(allowed_hop_ms):
            if (delivered := way.delivers(_BEARER, random)) or not quality.acknowledged:
                arrived += delivered
                break
            way.fading.skip(2 * _HOP_MS * SUBFRAME_S)
            delay_ms += 2 * _HOP_MS + 1
    return {"% on time": 100 * arrived / count}


CASES: list[Case] = []
for qci in (1, 4, 5):
    plain = f"class {qci}, without x"
    CASES += [
        Figures(plain, partial(on_time, qci, 0), 1000),
        Figures(f"class {qci}, with x", partial(on_time, qci, _HOP_MS), 1000, plain),
    ]
