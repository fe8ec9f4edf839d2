"""SAT-OFDM's 512 HARQ processes against LTE's 8, and its memory bits, over the whole link.

The downlink to a handheld terminal that walks through a suburb. For the memory bits it drives, is
12 dB weaker, and can keep 16 failed blocks. The count is the milliseconds after access.
"""

from dataclasses import replace
from functools import partial

from numpy.random import Generator

from ...link.scenario import Scenario
from ..study import Figures
from ._link import busy, carried_kbps, failed_percent, scenario

WALKING = scenario("handheld", "suburban", 3)
SHORT_OF_MEMORY = replace(scenario("handheld-1", "suburban", 50, 12), memory=16)


def downlink(scenario: Scenario, count: int, random: Generator) -> dict[str, float]:
    _, way = busy(scenario, count, random)
    return {"kbit/s": carried_kbps(way, count), "% of blocks failed": failed_percent(way)}


def _case(name: str, scenario: Scenario, against: str | None = None, **features: object) -> Figures:
    return Figures(name, partial(downlink, scenario.with_features(**features)), 3000, against)


CASES = [
    _case("8 processes", WALKING, harq="8", memory_bits=False),
    _case("512 processes", WALKING, "8 processes"),
    _case("bare ACK", SHORT_OF_MEMORY, memory_bits=False),
    _case("memory bits", SHORT_OF_MEMORY, "bare ACK"),
]
